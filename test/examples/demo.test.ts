import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { madeBy, parse } from '../firmware-files/support.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const DEMO = 'examples/demo/demo.elf';
const prebuilt = readFileSync(`${ROOT}${DEMO}`);

test('demo.elf was built from the present sources (if not, run make in examples/demo)', () => {
  const fresh = madeBy((output) => execFileSync('make', ['-C', `${ROOT}examples/demo`, `OUTPUT=${output}`]));
  const checksumOf = (elf) => parse(elf).symbols.find('source_checksum').address;
  expect(checksumOf(prebuilt)).toBe(checksumOf(fresh));
});

test('its vector checksum is valid, and it asks for no read protection', () => {
  const flash = Buffer.from(parse(prebuilt).segments[0].bytes);
  const vectors = Array.from({ length: 8 }, (_, index) => flash.readUInt32LE(4 * index));
  expect(vectors.reduce((sum, word) => sum + word) % 2 ** 32).toBe(0);
  expect(flash.readUInt32LE(0x2fc)).toBe(0xffffffff);
});

test.each(['', 'examples/demo'])('GDB finds its source by a relative path from "./%s"', (folder) => {
  const args = ['-nx', '-batch', '-ex', 'list main', '-ex', 'info source', ROOT + DEMO];
  const output = execFileSync('gdb-multiarch', args, { cwd: ROOT + folder, encoding: 'utf8' });
  expect(output).toContain('int main(void) {');
  expect(output).toContain('Compilation directory is examples/demo\n');
});
