import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { UserError } from '../../src/base/errors.js';
import { MAX_FIRMWARE_BYTES } from '../../src/firmware/parse.js';
import { contents, parse, refusal, sample } from './support.js';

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

describe('fuzzing gives a sound image or a clear error', () => {
  const RUNS = { seed: 1114, numRuns: Number(process.env.FUZZ_RUNS ?? 500) };

  function isSoundOrRefused(bytes) {
    let image;
    try {
      image = parse(bytes);
    } catch (error) {
      if (error instanceof UserError) return true;
      throw error;
    }
    image.symbols.find('main');
    image.symbols.at(0x310);
    const ends = [-1, ...image.segments.map(({ address, bytes }) => address + bytes.length)];
    return ends.at(-1) <= 2 ** 32 && image.segments.every(({ address }, index) => address > ends[index]);
  }

  const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 2, 3, 8, 0x0a, 0x30, 0x3a, 0x7f, 0x80, 0xff));

  test.each([
    ['ELF', () => sample().elf],
    ['ELF for another core', () => sample({ flags: ['-mcpu=cortex-m3'] }).elf],
    ['Intel HEX', () => sample().hex()],
    ['S-record', () => sample().srec()],
  ])('damaged %s', (_, path) => {
    const original = readFileSync(path());
    const last = original.length - 1;
    // An ELF file's tables are at its two ends.
    const place = fc.oneof(fc.nat(150), fc.integer({ min: last - 3000, max: last }), fc.nat(last));
    const changes = fc.array(fc.tuple(place, byte), { minLength: 1, maxLength: 12 });
    const property = fc.property(changes, fc.option(fc.nat(last), { freq: 2 }), (edits, cut) => {
      const bytes = Buffer.from(original);
      for (const [offset, value] of edits) bytes[offset] = value;
      return isSoundOrRefused(bytes.subarray(0, cut ?? undefined));
    });
    fc.assert(property, RUNS);
  });

  test('random bytes behind each signature', () => {
    const start = fc.constantFrom('', ':10', 'S1', '\x7fELF\x01\x01\x01\0\0\0\0\0\0\0\0\0\x02\0\x28\0');
    const property = fc.property(start, fc.array(byte, { maxLength: 200, size: 'max' }), (text, rest) =>
      isSoundOrRefused(Buffer.concat([Buffer.from(text), Buffer.from(rest)])),
    );
    fc.assert(property, RUNS);
  });
});
