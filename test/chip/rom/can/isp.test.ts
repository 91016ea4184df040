import { readFileSync } from 'node:fs';
import { CAN_PART, frameBits, sdoClient, tapBus } from '../../../support/can.js';
import { compile } from '../../../support/firmware.js';
import { describeEachEngine, Rig } from '../../../support/rig.js';

const RAM_BUFFER = 0x10000800;
const UNLOCK = 23130;
const hex = (bytes: Iterable<number>) => Buffer.from([...bytes]).toString('hex');
const bytesOf = (reply: string) => Buffer.from(reply.replaceAll(' ', ''), 'hex');

/** A flashing tool, after UM10398 26.6. Writes give the abort code, or 0. */
function connect(rig: Rig) {
  rig.command('isp can');
  const ask = sdoClient(rig, 0x7d);
  const open = (command: number, index: number, subindex: number, value = 0) => {
    const request = Buffer.from([command, index, index >> 8, subindex, 0, 0, 0, 0]);
    request.writeUInt32LE(value, 4);
    return bytesOf(ask(hex(request), 200));
  };
  const abortCode = (reply: Buffer) => (reply[0] === 0x80 ? reply.readUInt32LE(4) : 0);
  const write = (index: number, subindex: number, size: number, value: number) =>
    abortCode(open(0x33 - 4 * size, index, subindex, value));
  const read = (index: number, subindex: number) => open(0x40, index, subindex).readUInt32LE(4);
  const writeRam = (address: number, data: Uint8Array) => {
    let code = write(0x5015, 0, 4, address) || abortCode(open(0x21, 0x1f50, 1, data.length));
    for (let at = 0, toggle = 0; at < data.length && !code; at += 7, toggle ^= 0x10) {
      const part = data.subarray(at, at + 7);
      code = abortCode(
        bytesOf(ask(hex([toggle | ((7 - part.length) << 1) | Number(at + 7 >= data.length), ...part]))),
      );
    }
    return code;
  };
  const start = (index: number, one: number, other: number, length: number) =>
    write(index, 1, 4, one) || write(index, 2, 4, other) || write(index, 3, 2, length);
  return { ask, read, write, writeRam, start };
}

describeEachEngine('ISP over C_CAN', (start) => {
  test('erases, writes and compares an image, which then boots', () => {
    const image = Buffer.alloc(4096, 0xff);
    const application = compile('can/hello.c');
    const used = readFileSync(application.bin()).copy(image);
    const rig = start(compile('can/controller.c'), CAN_PART);
    const tool = connect(rig);
    expect(tool.write(0x5040, 1, 2, 0x0700)).toBe(0x0f000008);
    expect([tool.write(0x5000, 0, 2, UNLOCK), tool.write(0x5020, 0, 2, 0x0700)]).toEqual([0, 0]);
    const before = rig.now;
    expect([tool.write(0x5030, 0, 2, 0x0700), tool.write(0x5040, 1, 2, 0x0700)]).toEqual([0, 0]);
    expect(rig.now - before).toBeGreaterThan(100e6);
    for (let at = 0; at < used; at += 512) {
      expect(tool.writeRam(RAM_BUFFER, image.subarray(at, at + 512))).toBe(0);
      expect(tool.write(0x5020, 0, 2, 0) || tool.start(0x5050, at, RAM_BUFFER, 512)).toBe(0);
      expect(tool.start(0x5060, at, RAM_BUFFER, 512)).toBe(0);
    }
    expect(Buffer.from(rig.chip.flash.bytes.subarray(0, 4096))).toEqual(image);
    rig.command('reset');
    expect(rig.runToExit()).toEqual({ hello: 1 });
  });

  test('starts code in RAM once its reply is out', () => {
    const rig = start(undefined, CAN_PART);
    const tool = connect(rig);
    const branchToSelf = Uint8Array.of(0xfe, 0xe7);
    expect(tool.writeRam(RAM_BUFFER, branchToSelf) || tool.write(0x5070, 1, 4, RAM_BUFFER)).toBe(0);
    expect(tool.write(0x1f51, 1, 1, 1)).toBe(0x0f00000f);
    expect(tool.write(0x5000, 0, 2, UNLOCK)).toBe(0);
    expect(tool.ask('2F 51 1F 01 01 00 00 00')).toBe('60 51 1F 01 00 00 00 00');
    expect([rig.chip.core.readRegister('pc'), rig.chip.rom.mode]).toEqual([RAM_BUFFER, 'user']);
  });
});

describe('ISP over C_CAN', () => {
  test('is entered with PIO0_1 and PIO0_3 low, and answers at 100 kbit/s', () => {
    const rig = new Rig(compile('can/hello.c'), CAN_PART);
    const { frames, times } = tapBus(rig);
    rig.at('0s pin PIO0_1 low', '0s pin PIO0_3 low', '1ms can send 67D#4000100000000000').runFor('5ms');
    expect(frames[1]).toBe(`5FD#43001000${hex(Buffer.from('LPC1')).toUpperCase()}`);
    expect(times[1] - times[0]).toBeCloseTo((3 + frameBits(frames[1])) * 10_000);
  });

  test("reads the ROM's vectors in the first 512 bytes, and flash after them", () => {
    const tool = connect(new Rig(undefined, CAN_PART));
    expect([tool.write(0x5010, 0, 4, 0x1fc), tool.write(0x5011, 0, 4, 8)]).toEqual([0, 0]);
    tool.read(0x1f50, 1);
    const segment = tool.ask('60').split(' ');
    expect(segment.slice(1, 5)).not.toEqual(Array(4).fill('FF'));
    expect(segment.slice(5)).toEqual(Array(3).fill('FF'));
  });

  test('gives the identity of table 393, and the frames of CiA 301 for memory', () => {
    const tool = connect(new Rig(undefined, CAN_PART));
    const exchanges = [
      ['40 18 10 01 00 00 00 00', '43 18 10 01 00 00 00 00'],
      // The LPC11C24's part ID, table 387.
      ['40 18 10 02 00 00 00 00', '43 18 10 02 2B 10 30 14'],
      ['40 70 50 02 00 00 00 00', '4F 70 50 02 54 00 00 00'],
      ['23 15 50 00 00 08 00 10', '60 15 50 00 00 00 00 00'],
      ['21 50 1F 01 0B 00 00 00', '60 50 1F 01 00 00 00 00'],
      ['00 01 02 03 04 05 06 07', '20'],
      // No segment is marked as the last.
      ['16 08 09 0A 0B 00 00 00', '30'],
      ['2F 50 1F 01 0C 00 00 00', '60 50 1F 01 00 00 00 00'],
      ['40 15 50 00 00 00 00 00', '43 15 50 00 0C 08 00 10'],
      ['23 10 50 00 00 08 00 10', '60 10 50 00 00 00 00 00'],
      ['23 11 50 00 0C 00 00 00', '60 11 50 00 00 00 00 00'],
      ['40 50 1F 01 00 00 00 00', '40 50 1F 01 00 00 00 00'],
      ['60 00 00 00 00 00 00 00', '00 01 02 03 04 05 06 07'],
      ['70 00 00 00 00 00 00 00', '15 08 09 0A 0B 0C 00 00'],
      ['40 10 50 00 00 00 00 00', '43 10 50 00 0C 08 00 10'],
      ['60 00 00 00 00 00 00 00', '80 00 00 00 01 00 04 05'],
      ['40 17 10 00 00 00 00 00', '80 17 10 00 00 00 02 06'],
      ['40 00 51 05 00 00 00 00', '80 00 51 05 11 00 09 06'],
      ['40 00 50 00 00 00 00 00', '80 00 50 00 01 00 01 06'],
      ['23 00 10 00 00 00 00 00', '80 00 10 00 02 00 01 06'],
      ['2F 10 50 00 00 00 00 00', '80 10 50 00 10 00 07 06'],
      ['C2 50 1F 01 00 00 00 00', '80 50 1F 01 01 00 04 05'],
    ];
    expect(exchanges.map(([request]) => [request, tool.ask(request)])).toEqual(exchanges);
    expect(new Set([1, 2, 3, 4].map((word) => tool.read(0x5100, word))).size).toBe(4);
  });

  test('aborts with the codes of table 394', () => {
    const tool = connect(new Rig(undefined, CAN_PART));
    const codes = [
      tool.write(0x5030, 0, 2, 0),
      tool.write(0x5000, 0, 2, UNLOCK + 1),
      tool.write(0x5000, 0, 2, UNLOCK) || tool.write(0x5030, 0, 2, 0),
      tool.write(0x5020, 0, 2, 0x0800),
      tool.start(0x5050, 0, RAM_BUFFER, 100),
      tool.start(0x5050, 4, RAM_BUFFER, 256),
      tool.start(0x5050, 0x8000, RAM_BUFFER, 256),
      tool.start(0x5050, 0, RAM_BUFFER + 1, 256),
      tool.start(0x5050, 0, 0x100, 256),
      tool.writeRam(0, Uint8Array.of(1)),
      tool.start(0x5060, 2, 4, 4),
      tool.writeRam(RAM_BUFFER, Buffer.alloc(8, 0xff)) || tool.start(0x5060, 0, RAM_BUFFER, 16),
    ];
    expect(codes.map((code) => code - 0x0f000000)).toEqual([15, 16, 9, 7, 6, 3, 5, 2, 4, 14, 13, 10]);
    expect(tool.read(0x5060, 4)).toBe(8);
  });

  test('under CRP2 gives nothing out, and erases only everything', () => {
    const rig = new Rig(compile('can/hello.c'), CAN_PART);
    for (const command of ['crp 2', 'reset power']) rig.command(command);
    const tool = connect(rig);
    expect(
      tool.write(0x5000, 0, 2, UNLOCK) || tool.write(0x5011, 0, 4, 8) || tool.write(0x5020, 0, 2, 0x0700),
    ).toBe(0);
    const refused = [
      tool.read(0x1f50, 1),
      tool.writeRam(RAM_BUFFER, Uint8Array.of(1)),
      tool.start(0x5060, 0, RAM_BUFFER, 4),
      tool.write(0x1f51, 1, 1, 1),
      tool.write(0x5030, 0, 2, 0),
    ];
    expect(refused).toEqual(refused.map(() => 0x0f000013));
    expect(tool.ask('60 00 00 00 00 00 00 00')).toMatch(/^80/);
    expect(tool.write(0x5030, 0, 2, 0x0700)).toBe(0);
    expect(rig.chip.flash.storedCrp).toBe('none');
  });

  test('comes back from bus-off by itself', () => {
    const rig = new Rig(undefined, CAN_PART);
    const tool = connect(rig);
    rig.command('can send 67D#4000100000000000');
    rig.runFor('500us');
    rig.command('can fault bit1 32');
    rig.runFor('80ms');
    expect([rig.board.can.bus.fault, tool.read(0x1000, 0)]).toEqual([null, 0x3143504c]);
  });
});
