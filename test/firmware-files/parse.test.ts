import { gzipSync } from 'node:zlib';
import { MAX_FIRMWARE_BYTES } from '../../src/firmware/parse.js';
import { contents, parse, refusal } from './support.js';

const VECTORS = Buffer.from('00200010c1000000', 'hex');

test.each([
  ['blank flash', Buffer.alloc(4096, 0xff)],
  ['zeros', Buffer.alloc(4096)],
  ['two vectors alone', VECTORS],
  ['records among its strings', Buffer.concat([VECTORS, Buffer.from('\n:00000001FF\n')])],
])('a binary of %s loads at address 0', (_, bytes) => {
  expect(contents(parse(bytes))).toEqual([[0, bytes.toString('hex')]]);
});

test.each([
  ['nothing', '', /is empty/],
  ['blank lines', '\ufeff\r\n\r\n', /is empty/],
  ['C source', 'int main(void) {\n\treturn 0;\n}\n', /is text/],
  ['Latin-1 text', Buffer.from('// Gr\xfc\xdfe aus dem Labor\n', 'latin1'), /is text/],
  ['UTF-16 text', Buffer.from('\ufeff<!DOCTYPE html>', 'utf16le'), /is text/],
  ['a ZIP archive', 'PK\x03\x04\x14\0\0\0\x08\0', /ZIP archive.*Unpack/],
  ['a gzip file', gzipSync(VECTORS), /gzip/],
  ['a Git LFS pointer', 'version https://git-lfs.github.com/spec/v1\n', /git lfs pull/],
  ['half a vector table', VECTORS.subarray(0, 4), /cut off/],
  ['a file past the limit', Buffer.alloc(MAX_FIRMWARE_BYTES + 1), /limit of 64 MiB/],
  ['a huge binary', Buffer.alloc(5 * 2 ** 20), /more than 4 MiB/],
  ['endless lines', ':00000001FF' + '\n'.repeat(400_000), /more than 300000 lines/],
])('%s is refused', (_, content, message) => {
  expect(refusal(content)).toMatch(message);
});
