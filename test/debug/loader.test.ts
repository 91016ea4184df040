import { bytesOf } from '../../src/base/bytes.js';
import { NO_SYMBOLS } from '../../src/firmware/image.js';
import { compile } from '../support/firmware.js';
import { Rig } from '../support/rig.js';

const greeter = (options = {}) => compile('run/console.c', options).scenario('greet');
const load = (rig: Rig, address: number, length: number) =>
  rig.target.loadImage(
    { format: 'binary', segments: [{ address, bytes: new Uint8Array(length) }], symbols: NO_SYMBOLS },
    'app',
  );

function startByHand(rig: Rig, vectors: number) {
  rig.command('reset halt');
  rig.target.writeRegister('sp', rig.word(vectors));
  rig.target.writeRegister('pc', rig.word(vectors + 4));
  rig.runToExit();
  return rig.printed.semihosting;
}

test('the first eight vectors add up to 0 after a load, and the patch is announced once', () => {
  const rig = new Rig(greeter({ defines: { VECTOR_CHECKSUM: 0 } }));
  rig.command('reset halt');
  const vectors = [...Array(8).keys()].map((index) => rig.word(4 * index));
  expect(vectors.reduce((sum, word) => sum + word) % 2 ** 32).toBe(0);
  rig.target.writeMemory(0, rig.target.readAsLoaded(0, 32));
  expect(rig.notices.filter((text) => text.includes('Patched'))).toHaveLength(1);
});

test('an application behind a missing bootloader loads, with what to do', () => {
  const rig = new Rig(greeter({ flashOrigin: 0x3000, flashBytes: 0x5000 }));
  expect(rig.notices).toContainEqual(expect.stringMatching(/starts at 0x00003000.*goes to ISP.*bootloader/));
  expect(startByHand(rig, 0x3000)).toBe('abc, and more\n');
});

test('so does an image that lives in RAM', () => {
  const rig = new Rig(
    greeter({ flashOrigin: 0x10000400, flashBytes: 0x1000, ramOrigin: 0x10001400, ramBytes: 0xc00 }),
  );
  expect(rig.notices).toContainEqual(expect.stringMatching(/only in RAM.*goes to ISP/));
  expect(startByHand(rig, 0x10000400)).toBe('abc, and more\n');
});

test('an image replaces only the sectors that it has data in', () => {
  const rig = new Rig(greeter());
  for (const address of [0x2ffc, 0x3ffc, 0x4000]) rig.target.writeMemory(address, bytesOf(7));
  load(rig, 0x3010, 4);
  expect([0x2ffc, 0x3010, 0x3ffc, 0x4000].map((address) => rig.word(address))).toEqual([7, 0, 0xffffffff, 7]);
});

test.each([
  [
    'LPC1111/002',
    0,
    0x2001,
    /needs 8193 bytes of flash, but LPC1111FDH20\/002 has 8192. It fits with --part LPC1112FD20\/102/,
  ],
  ['LPC1114/102', 0x10000000, 0x1001, /needs 4097 bytes of RAM, but .* has 4096. It fits with --part/],
  ['LPC1115', 0, 0x10001, /No part of this family is large enough/],
  ['LPC1115', 0x08000000, 4, /data at 0x08000000.*linked for another chip/],
])('%s refuses an image at %i of %i bytes, and stays blank', (part, address, length, message) => {
  const rig = new Rig(undefined, { part });
  expect(() => load(rig, address, length)).toThrow(message);
  expect(rig.chip.flash.vectorsBlank).toBe(true);
});
