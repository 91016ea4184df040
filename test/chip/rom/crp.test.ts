import { readFileSync } from 'node:fs';
import { compile } from '../../support/firmware.js';
import { IspHost } from '../../support/isp-host.js';
import { describeEachEngine, Rig } from '../../support/rig.js';
import { callsFirmware, isBlank, pattern, RAM, RomCaller, SECTOR } from '../../support/rom.js';

/** UM10398 table 372. */
const WORDS = {
  none: 0xffff_ffff,
  NO_ISP: 0x4e69_7370,
  CRP1: 0x1234_5678,
  CRP2: 0x8765_4321,
  CRP3: 0x4321_8765,
};
type Level = keyof typeof WORDS;
const LEVELS = Object.keys(WORDS) as Level[];
const BUFFER = RAM + 0x300;

/** Valid code or not, with data in all sectors but the last. */
function chipWith(level: Level, valid: boolean) {
  const image = Buffer.from(pattern(7 * SECTOR)).fill(0, 0, valid ? 32 : 4);
  image.writeUInt32LE(WORDS[level], 0x2fc);
  const rig = new Rig();
  rig.board.probe.writeFlash({ address: 0, bytes: image });
  rig.board.probe.reset('power');
  return rig;
}

function reenter(rig: Rig) {
  rig.command('isp');
  return new IspHost(rig).open();
}

describe('who gets in (UM10398 table 373)', () => {
  test.each([
    // Level, debugger allowed, ISP pin heeded.
    ['none', true, true],
    ['NO_ISP', true, false],
    ['CRP1', false, true],
    ['CRP2', false, true],
    ['CRP3', false, false],
  ] as const)('under %s', (level, debuggable, heedsPin) => {
    const boot = (valid: boolean, pin: string) => {
      const rig = chipWith(level, valid);
      rig.command(`pin PIO0_1 ${pin}`);
      rig.command('reset pin');
      expect([rig.target.lockedBecause === undefined, rig.chip.core.cycles]).toEqual([debuggable, 0]);
      return rig.chip.rom.mode;
    };
    const modes = [boot(true, 'high'), boot(true, 'low'), boot(false, 'high'), boot(false, 'low')];
    expect(modes).toEqual(['user', heedsPin ? 'uart' : 'user', 'uart', 'uart']);
  });
});

describe('every ISP command under every level (UM10398 tables 372 and 374)', () => {
  const ALL = LEVELS.join();
  const OPEN = 'none,NO_ISP';
  const PARTIAL = 'none,NO_ISP,CRP1';
  const ALLOWED = [
    ['U 23130', ALL],
    ['B 115200 1', ALL],
    ['A 0', ALL],
    [`W ${BUFFER} 4`, PARTIAL],
    [`W ${RAM + 0x1fc} 4`, OPEN],
    ['R 4096 4', OPEN],
    [`R ${BUFFER} 4`, OPEN],
    ['P 0 7', ALL],
    [`C 28672 ${BUFFER} 256`, PARTIAL],
    [`C 3840 ${BUFFER} 256`, OPEN],
    ['G 0 T', OPEN],
    ['E 1 7', PARTIAL],
    ['E 0 0', OPEN],
    ['E 0 6', OPEN],
    ['E 0 7', ALL],
    // Table 374 refuses it, but 26.5.10 says what it does.
    ['I 7 7', ALL],
    ['J', ALL],
    ['K', ALL],
    ['M 0 0 4', OPEN],
    ['N', ALL],
  ];

  test.each(LEVELS)('%s', (level) => {
    const host = new IspHost(chipWith(level, false)).open();
    const { states, chip } = host.rig.board;
    host.ask('P 0 7');
    const ready = states.save();
    const before = chip.flash.bytes.slice();
    const statuses = ALLOWED.map(([command]) => {
      states.restore(ready);
      const status = host.status(command);
      if (status !== 0) expect(Buffer.compare(chip.flash.bytes, before)).toBe(0);
      return [command, status];
    });
    expect(statuses).toEqual(ALLOWED.map(([command, levels]) => [command, levels.includes(level) ? 0 : 19]));
  });

  test('a blank check gives no contents away', () => {
    expect(new IspHost(chipWith('CRP1', false)).open().ask('I 0 1')).toEqual(['8', '0', '0']);
  });
});

describe('changing the level', () => {
  function wiped() {
    const rig = chipWith('CRP2', true);
    rig.board.probe.writeRam({ address: RAM, bytes: new Uint8Array(0x2000).fill(0x5e) });
    const host = reenter(rig);
    expect(host.ask('P 0 7', 'E 0 7')).toEqual(['0', '0']);
    return host;
  }

  test('a stored level restricts nobody until the power is cycled', () => {
    const rig = chipWith('none', true);
    rig.command('crp 2');
    expect([reenter(rig).status('M 0 0 4'), rig.chip.rom.crp]).toEqual([0, 'none']);
    rig.command('reset power');
    expect([reenter(rig).status('M 0 0 4'), rig.chip.rom.crp]).toEqual([19, 'CRP2']);
  });

  test('a full erase opens ISP at once and the debugger at the next power cycle', () => {
    const host = wiped();
    const { rig } = host;
    expect(isBlank(host.read(0, 1024))).toBe(true);
    expect(reenter(rig).status('M 0 0 4')).toBe(0);
    expect(() => rig.target.readMemory(0, 4)).toThrow(/CRP2 is still in force.*reset power/);
    rig.command('reset power');
    expect([rig.chip.rom.crp, rig.target.lockedBecause]).toEqual(['none', undefined]);
  });

  test('nothing that the protected firmware left in RAM can be read after it', () => {
    expect(wiped().read(RAM, 0x2000).includes(0x5e)).toBe(false);
  });

  test('a protected image written after it is closed to ISP from the next reset on', () => {
    const host = wiped();
    host.program(chipWith('CRP1', true).chip.flash.bytes.slice(0, 1024));
    expect(reenter(host.rig).status('R 0 4')).toBe(19);
  });

  test.each(['1ms', '50ms', '100.5ms'])('a full erase that loses power after %s lifts nothing', (time) => {
    const rig = chipWith('CRP2', true);
    reenter(rig).ask('P 0 7');
    rig.board.uart.send(Buffer.from('E 0 7\n'));
    rig.runFor(time);
    rig.command('reset power');
    expect([rig.chip.flash.holdsValidCode, rig.chip.rom.crp]).toEqual([false, 'CRP2']);
    expect(new IspHost(rig).open().ask('R 0 4', 'P 0 7', 'E 0 7')).toEqual(['19', '0', '0']);
  });
});

describeEachEngine('a CRP3 product', (start) => {
  const product = compile('rom/calls.c', { defines: { CRP_WORD: WORDS.CRP3 } });

  test('rewrites its flash through IAP', () => {
    const iap = new RomCaller(start(product.scenario('iap'), { ignoreCrp: true }));
    const { board, chip } = iap.rig;
    board.probe.writeRam({ address: BUFFER, bytes: pattern(256) });
    expect([iap.call(50, 7, 7), iap.call(51, 7 * SECTOR, BUFFER, 256, 12000)]).toEqual([[0], [0]]);
    expect([chip.flash.bytes.slice(7 * SECTOR, 7 * SECTOR + 256), chip.rom.crp]).toEqual([
      pattern(256),
      'CRP3',
    ]);
  });

  test('invokes ISP, is erased, and takes an unprotected image', () => {
    const rig = start(product.scenario('reinvoke'));
    expect(() => rig.command('isp')).toThrow(/CRP3/);
    const host = new IspHost(rig).open();
    expect(host.ask('R 0 4', 'P 0 7', 'E 1 7', 'E 0 7')).toEqual(['19', '0', '19', '0']);
    host.program(readFileSync(callsFirmware.scenario('interrupted').bin()));
    expect(reenter(rig).ask('G 0 T')).toEqual(['0']);
    rig.command('reset power');
    expect(rig.runToExit()).toMatchObject({ status: 0 });
  });
});
