import { CAN_PART, tapBus } from '../support/can.js';
import { compile } from '../support/firmware.js';
import { Rig } from '../support/rig.js';

const firmware = compile('can/controller.c');
const listening = () => new Rig(firmware.scenario('listen', 1_000_000), CAN_PART);

test('can send takes the spellings of cansend', () => {
  const rig = listening();
  const { frames } = tapBus(rig);
  rig.command('CAN Send 5A1#11.2233.44556677.88 123#deadbeef 5AA# 1F334455#1122 123#R 00000123#r3 333#R8_E');
  rig.runFor('5ms');
  expect(frames).toEqual(
    '5A1#1122334455667788 123#DEADBEEF 5AA# 1F334455#1122 123#R 00000123#R3 333#R8'.split(' '),
  );
});

test.each([
  ['send', /Usage: can send ID#DATA/],
  ['send 123', /write it as ID#DATA/],
  ['send 12#00', /3 hex digits, or 8/],
  ['send 0x1#00', /no 0x/],
  ['send 800#00', /up to 7FF/],
  ['send 20000000#00', /up to 1FFFFFFF/],
  ['send 123#1', /pairs of hex digits/],
  ['send 123#R9', /length up to 8/],
  ['send 123#112233445566778899', /9 bytes/],
  ['send 123#11_9', /needs a length of 8/],
  ['send 123##1AA', /CAN FD/],
  ['send 100#01 oops', /"oops" is not a CAN frame/],
  [`send ${'100# '.repeat(257)}`, /256 frames/],
  ['sned 123#00', /Did you mean send/],
  ['fault crc 0', /not a number of frames/],
  ['fault dominant 3', /takes no number/],
  ['bitrate 2M', /from 1k to 1M/],
  ['ack maybe', /Choose on or off/],
])('bad input %# is refused and changes nothing', (words, message) => {
  const rig = listening();
  const before = rig.command('can');
  expect(() => rig.command(`can ${words}`)).toThrow(message);
  expect(rig.command('can')).toBe(before);
});

test('a frame waits for the firmware to join the bus, and the user is told', () => {
  const rig = listening();
  expect(rig.command('can send 100#01')).toMatch(/100#01 will be sent once the firmware/);
  rig.command('advance 10ms');
  expect(rig.command('can')).toMatch(/C_CAN: off the bus \(INIT is set\)[^]*waiting: 1 frame\n/);
  rig.runFor('1ms');
  expect(rig.command('can')).toMatch(/C_CAN: on the bus at 500 kbit\/s[^]*waiting: 0 frames\n/);
  expect(rig.command('can send 100#01')).toBe('');
});

test('can shows bus-off, the other nodes and the fault', () => {
  const rig = new Rig(firmware.scenario('send_one', 0), CAN_PART);
  for (const words of ['fault bit0 40', 'ack on', 'bitrate 83.3kbit/s']) rig.command(`can ${words}`);
  rig.runToExit();
  expect(rig.command('can').split('\n')).toEqual([
    'C_CAN: bus-off',
    'errors: passive; TEC 255, REC 0; last: sent dominant, saw recessive',
    'other nodes: acknowledge; use 83.3 kbit/s',
    'waiting: 0 frames',
    'fault: bit0 for 8 more frames',
  ]);
});

test('a part without CAN names those that have it', () => {
  expect(() => new Rig().command('can send 123#')).toThrow(
    /has none\. Choose LPC11C12, LPC11C14, LPC11C22 or LPC11C24/,
  );
});
