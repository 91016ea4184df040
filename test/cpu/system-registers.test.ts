// UM10398 28.6.
import { describeEachEngine } from '../support/rig.js';
import { cycleAt, listsOf, logOf, withHandlers } from './support.js';

const firmware = withHandlers('cpu/system.c');
const ALL = 0xffffffff;

describeEachEngine('the system control space', (startImage) => {
  const start = (name: string, ...args: number[]) => startImage(firmware.scenario(name, ...args));

  test.each([
    ['CPUID', 0xe000ed00, 0x410cc200],
    ['AIRCR', 0xe000ed0c, 0xfa050000],
    ['SCR', 0xe000ed10, 0x16],
    ['CCR', 0xe000ed14, 0x208],
    ['SHPR2', 0xe000ed1c, 0xc0000000],
    ['SHPR3', 0xe000ed20, 0xc0c00000],
    ['IPR7', 0xe000e41c, 0xc0c0c0c0],
    ['ISPR', 0xe000e200, ALL],
    ['SYST_RVR', 0xe000e014, 0xffffff],
    ['SYST_CVR', 0xe000e018, 0],
    ['SYST_CALIB', 0xe000e01c, 4],
    ['VTOR, which this core lacks,', 0xe000ed08, 0],
    ['DHCSR, which only a debugger reaches,', 0xe000edf0, 0],
    ['BP_CTRL, likewise,', 0xe0002000, 0],
  ])('%s keeps only its own bits of a write', (_, address, value) => {
    expect(start('write_and_read', address, ALL, address).runToExit()).toEqual({ value });
  });

  test('SYSTCKCAL drives SYST_CALIB (3.5.27)', () => {
    expect(start('write_and_read', 0x40048154, 119_999, 0xe000e01c).runToExit().value).toBe(119_999);
  });

  test('ISER and ICER set and clear, and both read the enables', () => {
    expect(start('enables').runToExit()).toEqual({ iser: 0x3a, icer: 0x3a });
  });

  test('ICSR shows what is pending and active', () => {
    const [irqPending, sysTickPending, pendSvPending] = [1 << 22, 1 << 26, 1 << 28];
    const rig = start('icsr');
    expect(logOf(rig)).toBe('>15 <15 >19 <19');
    expect(rig.reports).toEqual({
      disabled_irq: irqPending,
      enabled_irq: irqPending | (19 << 12),
      all: irqPending | sysTickPending | pendSvPending | (14 << 12),
      in_handler: irqPending | (19 << 12) | 15,
    });
  });

  test('AIRCR resets the system, but only with its key', () => {
    expect(start('reset', 0x05fa0000).runToExit()).toEqual({ boots: 2, settings: 0 });
    expect(start('reset', 0xfa050000).runToExit()).toEqual({ boots: 1, settings: 0xc0 });
  });

  test.each([
    ['each cycle', 5, 100, [99, 97, 95, 93]],
    ['through 0 to the reload value', 5, 2, [1, 2, 0, 1]],
    ['every other cycle from its reference clock', 1, 100, [100, 99, 98, 97]],
    ['not at all while disabled', 4, 100, [0, 0, 0, 0]],
  ])('SysTick counts %s', (_, control, reload, counts) => {
    const rig = start('count', control, reload);
    rig.runToExit();
    expect(listsOf(rig).count).toEqual(counts);
  });

  test.each([
    [7, 1000],
    [3, 2000],
  ])('with CSR %i and a reload value of 999, SysTick interrupts every %i cycles', (control, period) => {
    const rig = start('tick_for_ever', control, 999);
    const first = cycleAt(rig, firmware.symbol('any_handler'));
    rig.runFor(`${100 * period - 1}cycles`);
    expect(cycleAt(rig, firmware.symbol('any_handler')) - first).toBe(100 * period);
    expect(rig.word(firmware.symbol('entries'))).toBe(100);
  });

  test("COUNTFLAG is cleared by the core's read and by a write to CVR, but not by a debugger's read", () => {
    const rig = start('countflag');
    cycleAt(rig, firmware.symbol('wrapped'));
    expect(rig.target.readMemory(0xe000e010, 4)[2]).toBe(1);
    expect(logOf(rig)).toBe('');
    expect(listsOf(rig).flags).toEqual([0, 1, 0, 0]);
  });

  test.each([
    [5, 1],
    [5, 37],
    [1, 3],
    [1, 200],
  ])('with CSR %i and a reload value of %i, TICKINT changes neither count nor flag', (control, reload) => {
    const [quiet, interrupting] = [control, control | 2].map((csr) =>
      start('read_at_random', csr, reload).runToExit(),
    );
    expect(interrupting).toEqual(quiet);
  });

  test('a reload value of 0 stops SysTick at its next reload', () => {
    expect(logOf(start('reload_of_zero'))).toBe('>15 <15 >15 <15');
  });
});
