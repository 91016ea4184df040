import { bytesOf } from '../../../src/base/bytes.js';
import { compile } from '../../support/firmware.js';
import { describeEachEngine } from '../../support/rig.js';
import { callsFirmware, isBlank, pattern, RAM, RomCaller, SECTOR } from '../../support/rom.js';

const [PREPARE, COPY, ERASE, BLANK_CHECK, PART_ID, VERSION, COMPARE, , READ_UID, ERASE_PAGES] = Array.from(
  { length: 10 },
  (_, index) => 50 + index,
);
const BUFFER = RAM + 0x800;
const KHZ = 12000;
const MS = 1e6;

describeEachEngine('IAP (UM10398 26.7)', (start) => {
  /** Sectors 4 to 6 and the buffer in RAM hold data. */
  function setUp(part?: string) {
    const rig = start(callsFirmware.scenario('iap'), { part });
    const iap = new RomCaller(rig);
    rig.board.probe.writeFlash({ address: 4 * SECTOR, bytes: pattern(3 * SECTOR) });
    rig.board.probe.writeRam({ address: BUFFER, bytes: pattern(SECTOR, 1) });
    const flash = (address: number, length = SECTOR) => rig.chip.flash.bytes.slice(address, address + length);
    const timed = (...words: number[]) => {
      const before = rig.now;
      expect(iap.call(...words)).toEqual([0]);
      return (rig.now - before) / MS;
    };
    return { rig, iap, flash, timed };
  }

  test('identifies the chip', () => {
    const { iap } = setUp('LPC1115');
    expect(iap.call(PART_ID)).toEqual([0, 0x0005_0080]);
    expect(iap.call(VERSION)).toEqual([0, 0x0701]);
    expect(iap.call(READ_UID)).toEqual([0, ...Array(4).fill(expect.any(Number))]);
  });

  test('warns of a call while the ROM has no clock (3.5.14)', () => {
    const { rig, iap } = setUp();
    const warnings = () => rig.notices.filter((text) => text.includes('calling the ROM'));
    iap.call(VERSION);
    expect(warnings()).toEqual([]);
    rig.command('reg SYSCON.SYSAHBCLKCTRL 0x85D');
    expect(iap.call(VERSION)).toEqual([0, 0x0701]);
    expect(warnings()).toHaveLength(1);
  });

  test('answers bad parameters with their codes, and leaves the flash alone', () => {
    const { iap, flash } = setUp();
    const before = flash(0, 0x8000);
    const cases = [
      [1, 49],
      [1, 60],
      [1, ERASE_PAGES, 64, 64],
      [7, PREPARE, 8, 8],
      [7, PREPARE, 3, 2],
      [7, PREPARE, 0, 0xffff_ffff],
      [7, ERASE, 7, 8],
      [9, ERASE, 4, 4],
      [7, BLANK_CHECK, 0, 8],
      [6, COPY, 0x7000, BUFFER, 2048],
      [3, COPY, 0x7002, BUFFER, 256],
      [3, COPY, 0x7080, BUFFER, 256],
      [5, COPY, 0x7f00, BUFFER, 512],
      [5, COPY, 0xffff_ff00, BUFFER, 512],
      [2, COPY, 0x7000, BUFFER + 1, 256],
      [4, COPY, 0x7000, 0x1000, 256],
      [4, COPY, 0x7000, RAM + 0x1f04, 256],
      [9, COPY, 0x7000, BUFFER, 256],
      [6, COMPARE, 0, BUFFER, 6],
      [13, COMPARE, 2, BUFFER, 4],
      [14, COMPARE, 0x1fff_0000, BUFFER, 4],
      [14, COMPARE, 0, BUFFER, 0xffff_fffc],
    ];
    expect(cases.map(([, ...words]) => [...iap.call(...words), ...words])).toEqual(cases);
    expect(flash(0, 0x8000)).toEqual(before);
  });

  test('erases a range in 100 ms, and writes 256 bytes a millisecond (26.2)', () => {
    const { iap, flash, timed } = setUp();
    iap.call(PREPARE, 4, 5);
    expect(timed(ERASE, 4, 5, KHZ)).toBeCloseTo(100, 1);
    expect(isBlank(flash(4 * SECTOR, 2 * SECTOR))).toBe(true);
    expect(flash(6 * SECTOR)).toEqual(pattern(3 * SECTOR).slice(2 * SECTOR));
    iap.call(PREPARE, 4, 4);
    expect(timed(COPY, 4 * SECTOR, BUFFER, 4096, KHZ)).toBeCloseTo(16, 1);
    expect(flash(4 * SECTOR)).toEqual(pattern(SECTOR, 1));
  });

  test('protects again only the sectors that an operation touches', () => {
    const { iap } = setUp();
    iap.call(PREPARE, 2, 2);
    expect(iap.call(COPY, 0x2f00, BUFFER, 512, KHZ)).toEqual([9]);
    iap.call(PREPARE, 3, 4);
    expect(iap.call(COPY, 0x2f00, BUFFER, 512, KHZ)).toEqual([0]);
    expect([2, 3, 4, 4].flatMap((sector) => iap.call(ERASE, sector, sector, KHZ))).toEqual([9, 9, 0, 9]);
  });

  test('only clears bits when a line is written twice, and says that ECC is not modelled', () => {
    const { rig, iap, flash } = setUp();
    iap.call(PREPARE, 4, 4);
    expect(iap.call(COPY, 4 * SECTOR, BUFFER, 256, KHZ)).toEqual([0]);
    expect(flash(4 * SECTOR, 256)).toEqual(pattern(256).map((byte, index) => byte & pattern(256, 1)[index]));
    expect(rig.notices).toContainEqual(expect.stringContaining('ECC'));
  });

  test('finds the first word that is not blank, or that differs', () => {
    const { rig, iap } = setUp();
    expect(iap.call(BLANK_CHECK, 2, 3)).toEqual([0]);
    rig.board.probe.writeFlash({ address: 0x3008, bytes: bytesOf(0xff12_ffff) });
    expect(iap.call(BLANK_CHECK, 2, 3)).toEqual([8, 0x1008, 0xff12_ffff]);
    expect(iap.call(COMPARE, 0x2000, 0x3000, 8)).toEqual([0]);
    expect(iap.call(COMPARE, 0x2000, 0x3000, 16)).toEqual([10, 8]);
  });

  test('erases single pages on XL parts', () => {
    const { iap, flash } = setUp('LPC1115');
    expect(iap.call(ERASE_PAGES, 65, 67, KHZ)).toEqual([9]);
    expect(iap.call(ERASE_PAGES, 255, 256, KHZ)).toEqual([7]);
    iap.call(PREPARE, 4, 4);
    expect(iap.call(ERASE_PAGES, 65, 67, KHZ)).toEqual([0]);
    expect(flash(4 * SECTOR)).toEqual(pattern(SECTOR).fill(0xff, 0x100, 0x400));
  });

  test('notes the protected sectors in the last word of RAM, as the ROM of the LPC13xx does (26.4.10)', () => {
    const { rig, iap } = setUp();
    const lastWord = RAM + 0x1ffc;
    rig.target.writeMemory(RAM + 0x1fe0, pattern(28, 3));
    rig.target.writeMemory(lastWord, bytesOf(0x1234_565a));
    iap.call(PREPARE, 4, 7);
    expect(rig.word(lastWord)).toBe(0x1234_560a);
    iap.call(ERASE, 6, 7, KHZ);
    expect(rig.word(lastWord)).toBe(0x1234_56ca);
    iap.call(COPY, 5 * SECTOR, BUFFER, 256, KHZ);
    expect(rig.word(lastWord)).toBe(0x1234_56ea);
    expect(iap.call(ERASE, 2, 2, KHZ)).toEqual([9]);
    expect(rig.chip.memory.ram.slice(-32, -4)).toEqual(pattern(28, 3));
    expect(rig.chip.memory.ram.slice(0x800, 0x1800)).toEqual(pattern(SECTOR, 1));
  });

  test('gives no false alarm over that word, in firmware that has moved its stack out of the way', () => {
    const rig = start(compile('rom/calls.c', { ramBytes: 0x2020 }).scenario('lowered_stack'));
    expect(rig.runToExit()).toEqual({ status: 0 });
    expect(rig.notices.join()).not.toContain('iap-ram');
  });

  test('lets an interrupt in every 1.5 ms of an erase, which finds the flash busy (26.4.7)', () => {
    expect(start(callsFirmware.scenario('interrupted')).runToExit()).toEqual({
      status: 0,
      ticks: 66,
      busy: 66,
    });
  });

  test.each([
    [0x2000_0000, RAM, 'bus-error-load', 0x2000_0000],
    [RAM + 2, RAM, 'unaligned-load', RAM + 2],
    [RAM, 0x3000_0000, 'bus-error-store', 0x3000_0000],
  ])('faults when given the pointers %i and %i', (command, result, cause, address) => {
    const rig = start(callsFirmware.scenario('pointers', command, result));
    expect(rig.runFor('1ms').reason).toBe('hardfault');
    expect(rig.chip.core.lastFault).toMatchObject({ cause, address, pc: 0x1fff_1ff0 });
  });

  test('trips a watchpoint on its result', () => {
    const { rig, iap } = setUp();
    rig.target.addBreakpoint(rig, { kind: 'write', address: callsFirmware.symbol('result'), length: 4 });
    iap.stage(PART_ID);
    expect(rig.runFor('1ms').reason).toBe('watchpoint');
  });

  test('finishes an erase in a fresh board, from a state saved during it', () => {
    const { rig, iap } = setUp();
    iap.call(PREPARE, 4, 4);
    iap.stage(ERASE, 4, 4, KHZ);
    rig.runFor('30ms');
    const fresh = start();
    fresh.board.states.restore(rig.board.states.save());
    expect([fresh.runFor('1s').reason, rig.runFor('1s').reason]).toEqual(['bkpt', 'bkpt']);
    expect(fresh.board.states.save()).toEqual(rig.board.states.save());
    expect(isBlank(fresh.chip.flash.bytes.subarray(4 * SECTOR, 5 * SECTOR))).toBe(true);
  });

  describe('cut short by a reset', () => {
    function cut(words: number[], after: string, reset = 'power') {
      const { rig, iap, flash } = setUp();
      iap.call(PREPARE, 3, 4);
      iap.stage(...words, KHZ);
      rig.runFor(after);
      rig.command(`reset ${reset}`);
      rig.runFor('200ms');
      return flash;
    }

    test.each(['power', 'pin'])(
      'an erase has done its share of the sector, the same each time: %s',
      (reset) => {
        const flash = cut([ERASE, 4, 4], '25ms', reset);
        const erased = flash(4 * SECTOR).filter((byte) => byte === 0xff).length;
        expect(erased / SECTOR).toBeCloseTo(0.25, 1);
        expect(flash(5 * SECTOR, 2 * SECTOR)).toEqual(pattern(3 * SECTOR).slice(SECTOR));
        expect(cut([ERASE, 4, 4], '25ms')(0, 0x8000)).toEqual(flash(0, 0x8000));
      },
    );

    test.each(['20us', '99990us'])('an erase is neither undone nor complete after %s', (time) => {
      const sector = cut([ERASE, 4, 4], time)(4 * SECTOR);
      expect([sector.includes(0xff), isBlank(sector)]).toEqual([true, false]);
    });

    test('a write has done its first lines', () => {
      const sector = cut([COPY, 3 * SECTOR, BUFFER, 4096], '8ms')(3 * SECTOR);
      expect(sector).toEqual(pattern(SECTOR, 1).fill(0xff, SECTOR / 2));
    });
  });
});
