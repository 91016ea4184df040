// The runtime of the test firmware, checked on QEMU's Cortex-M0 so that it does not rest on our own core.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { assemble, compile, parseReports } from '../support/firmware.js';
import { FOR_QEMU } from '../support/qemu.js';

const selfTest = (options = {}) => compile('runtime/self-test.c', { ...FOR_QEMU, ...options });

function outcomeOnQemu(firmware) {
  const args = ['-M', 'microbit', '-display', 'none', '-semihosting', '-kernel', firmware.elf];
  const { status, stderr, error } = spawnSync('qemu-system-arm', args, { encoding: 'utf8', timeout: 50_000 });
  if (error) throw error;
  return { status, ...parseReports(stderr) };
}

test('startup prepares data and RAM functions, and runs the chosen scenario', () => {
  const result = outcomeOnQemu(selfTest().scenario('memory', 0, 21));
  expect(result).toEqual({ status: 0, initialised: 0xffffffff, zeroed: 0, twice: 42 });
  expect(selfTest().symbol('twice')).toBe(FOR_QEMU.ramOrigin);
});

test('a scenario chooses its exit code', () => {
  expect(outcomeOnQemu(selfTest().scenario('exit', 7))).toEqual({ status: 7 });
});

test('an exception without a handler ends the run', () => {
  expect(outcomeOnQemu(selfTest().scenario('unhandled'))).toEqual({ status: 255, unexpected_exception: 14 });
});

test('the vector checksum is valid, and the CRP word is in its place', () => {
  const image = readFileSync(selfTest({ optimize: 0, defines: { CRP_WORD: 0x12345678 } }).bin());
  const vectors = Array.from({ length: 8 }, (_, index) => image.readUInt32LE(4 * index));
  expect(vectors.reduce((sum, word) => sum + word) % 2 ** 32).toBe(0);
  expect(image.readUInt32LE(0x2fc)).toBe(0x12345678);
});

test('assembly is linked at its origin', () => {
  const bytes = assemble('start: movs r0, #1\n bx lr\n .word start', 0x100);
  expect([...bytes]).toEqual([0x01, 0x20, 0x70, 0x47, 0x00, 0x01, 0x00, 0x00]);
});
