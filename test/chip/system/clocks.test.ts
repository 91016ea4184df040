import { compile } from '../../support/firmware.js';
import { expectAbout, gaps, PinTrace, traceMarks } from '../../support/pin-trace.js';
import { describeEachEngine, type Rig } from '../../support/rig.js';

// The first 512 bytes of RAM stay free, for the remap.
const firmware = compile('chip/clocks.c', { ramOrigin: 0x1000_0200, ramBytes: 0x600 });
const [IRC, PLL_INPUT, WATCHDOG_OSCILLATOR, PLL] = [0, 1, 2, 3];
const CRYSTAL = 1;

/** The system clock between each pair of marks, in kHz. */
function ratesBetweenMarks(rig: Rig): number[] {
  const marks = traceMarks(rig);
  rig.runToExit();
  const times = gaps(marks.times);
  return gaps(marks.cycles)
    .map((cycles, index) => Number(((cycles / times[index]) * 1e6).toFixed(3)))
    .filter((_, index) => index % 2 === 0);
}

describeEachEngine('clocks', (start) => {
  const on = (scenario: string, ...args: number[]) => start(firmware.scenario(scenario, ...args));

  test.each([
    ['the IRC', IRC, IRC, 0, 0, 1, 12_000],
    ['the IRC / 255', IRC, IRC, 0, 0, 255, 47.059],
    ['the crystal', PLL_INPUT, CRYSTAL, 0, 0, 1, 10_000],
    ['the PLL, IRC x 4', PLL, IRC, 0x23, 0, 1, 48_000],
    ['the PLL, IRC x 3', PLL, IRC, 0x42, 0, 1, 36_000],
    ['the PLL, crystal x 5 / 2', PLL, CRYSTAL, 0x24, 0, 2, 25_000],
    ['the fastest watchdog oscillator', WATCHDOG_OSCILLATOR, IRC, 0, 15 << 5, 1, 2300],
    ['the slowest watchdog oscillator', WATCHDOG_OSCILLATOR, IRC, 0, (1 << 5) | 31, 1, 9.375],
  ])('the core runs from %s (UM10398 3.4, 3.5.6, 3.11)', (_, main, input, pll, oscillator, divider, kHz) => {
    const image = firmware.scenario('main_clock', main, input, pll, oscillator, divider);
    expect(ratesBetweenMarks(start(image, { crystalHz: 10e6 }))).toEqual([kHz]);
  });

  test('the PLL locks 100 us after it has both power and an input (UM10398 3.11.1)', () => {
    const rig = on('lock');
    const marks = traceMarks(rig);
    expect(rig.runToExit()).toEqual({ unpowered: 0, without_input: 0, powered_down: 0 });
    expectAbout(gaps(marks.times)[0], 100_000, 4000);
  });

  test('a source switches only as its update bit goes from 0 to 1 (UM10398 3.5.12)', () => {
    const rig = on('update_enable');
    expect(ratesBetweenMarks(rig)).toEqual([12_000, 24_000, 24_000, 24_000, 12_000]);
    expect(rig.reports.MAINCLKUEN).toBe(1);
  });

  test.each([
    [0, 'SYSAHBCLKDIV is 0'],
    [1, 'its source is not running'],
    [2, 'its source is not running'],
  ])('the core stops in case %i, because %s (UM10398 3.5.11, 3.5.13)', (way, cause) => {
    const rig = on('stop_clock', way);
    const marks = traceMarks(rig);
    expect(rig.runFor('1ms').reason).toBe('time');
    expect(marks.edges).toEqual([]);
    expect(rig.notices).toContain(`The system clock has stopped, because ${cause}.`);
  });

  test.each([
    ['the IRC', 0, 12, 1000],
    ['the crystal', 1, 5, 500],
    ['the watchdog oscillator', 2, 3, 10_000],
    ['the main clock, ahead of SYSAHBCLKDIV', 3, 48, 2000],
  ])('CLKOUT divides %s (UM10398 3.5.21 to 3.5.23)', (_, source, divider, period) => {
    const rig = start(firmware.scenario('clkout', source, divider, 1), { crystalHz: 10e6 });
    const { edges } = new PinTrace(rig, 'PIO0_1');
    rig.runToExit();
    const halves = gaps(edges.slice(1).map(({ time }) => time));
    expect(halves.length).toBeGreaterThan(15);
    for (const half of halves) expect(half).toBeCloseTo(period / 2);
  });

  test.each([
    ['a divider of 0', 0, 1, [0]],
    ['another function', 12, 0, []],
  ])('CLKOUT is still with %s', (_, divider, func, levels) => {
    const rig = on('clkout', 0, divider, func);
    const trace = new PinTrace(rig, 'PIO0_1');
    rig.runToExit();
    expect(trace.levels).toEqual(levels);
  });

  test('a gated block loses writes, stands still, and then goes on (UM10398 3.5.14)', () => {
    const rig = on('gating');
    expect(rig.runToExit().written_unclocked).toBe(0);
    const [stopped, later, resumed] = rig.reportLists.TC;
    expectAbout(stopped, 400, 15);
    expect(later).toBe(stopped);
    expectAbout(resumed - stopped, 400, 15);
  });

  test("the core's own gate is read-only (UM10398 table 21)", () => {
    expect(on('core_clock_stays_on').runToExit().SYSAHBCLKCTRL).toBe(0x85f);
  });

  test.each([
    ['SSP0', 0, 11, 0x4004_0010, 0],
    ['I2C', 1, 5, 0x4000_0010, 4],
    ['SSP1', 2, 18, 0x4005_8010, 0],
    ['C_CAN', 3, 17, 0x4005_003c, 0],
  ])('%s is held in reset by its own bit of PRESETCTRL (UM10398 3.5.2)', (_, line, gate, address, reset) => {
    const rig = start(firmware.scenario('peripheral_reset', line, gate, address), { part: 'LPC11C24' });
    rig.runToExit();
    expect(rig.reportLists.value).toEqual([reset, 0x30, reset]);
  });

  test.each([
    ['LPC1114FN28', 0x0a40902b],
    ['LPC11C24', 0x1430102b],
  ])('%s shows its ID, and SYSTCKCAL reaches SysTick (UM10398 3.5.27, 3.5.37)', (part, DEVICE_ID) => {
    expect(start(firmware.scenario('identify'), { part }).runToExit()).toEqual({
      DEVICE_ID,
      SYST_CALIB: 119_999,
    });
  });

  test.each([0, 1])('SYSMEMREMAP = %i changes the first 512 bytes and no more (UM10398 3.5.1)', (map) => {
    expect(on('remap', map).runToExit()).toEqual({ at_start: 2, mapped: 1, kept: 1 });
  });

  test('IRQLATENCY is the least time from a request to its handler (UM10398 3.5.28)', () => {
    const [none, usual, long, longest] = [0, 16, 100, 255].map(
      (cycles) => on('latency', cycles).runToExit().latency,
    );
    // The match takes a clock, and the handler has instructions before it reads the count.
    expectAbout(usual, 16 + 6, 5);
    expectAbout(none, usual, 1);
    expect([long - usual, longest - usual]).toEqual([100 - 16, 255 - 16]);
  });

  test.each([
    ['raises NMI, whatever PRIMASK says', 'LPC1115', 0x8000_0012, 0, [2]],
    ['still reaches the NVIC as well', 'LPC1115', 0x8000_0012, 1, [2, 34]],
    ['needs its enable bit', 'LPC1115', 0x12, 1, [34]],
    ['is the only one to raise NMI', 'LPC1115', 0x8000_0013, 1, [34]],
    ['exists only on XL parts', 'LPC1114/302', 0x8000_0012, 1, [34]],
  ])('the IRQ in NMISRC %s (UM10398 3.5.29)', (_, part, source, enabled, exceptions) => {
    const rig = start(firmware.scenario('nmi', source, enabled), { part });
    rig.runToExit();
    expect(rig.reportLists.exception).toEqual(exceptions);
  });
});
