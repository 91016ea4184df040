// UM10398 28.4.3 and 28.4.5; ARMv6-M B1.5. IRQ n is exception 16 + n.
import { describeEachEngine } from '../support/rig.js';
import { cycleAt, listsOf, logOf, withHandlers } from './support.js';

const firmware = withHandlers('cpu/exceptions.c');
const [TO_HANDLER, TO_MSP, TO_PSP] = [0xfffffff1, 0xfffffff9, 0xfffffffd];
const inTurn = (...exceptions: number[]) => exceptions.map((number) => `>${number} <${number}`).join(' ');

describeEachEngine('exceptions', (startImage) => {
  const start = (name: string, ...args: number[]) => startImage(firmware.scenario(name, ...args));

  test('the most urgent goes first, and of equals the lowest number; PRIMASK holds them all', () => {
    expect(logOf(start('all_at_once', 3, 1, 0, 1))).toBe(`a ${inTurn(18, 17, 19, 16)} b`);
  });

  test('PendSV and SysTick have priorities too, and NMI ignores PRIMASK', () => {
    expect(logOf(start('system_handlers', 0, 0, 0))).toBe(`>2 <2 a ${inTurn(14, 15, 16)}`);
    expect(logOf(start('system_handlers', 3, 2, 1))).toBe(`>2 <2 a ${inTurn(16, 15, 14)}`);
  });

  test('a more urgent one nests', () => {
    const rig = start('nesting', 2, 1);
    expect(logOf(rig)).toBe('>16 >17 <17 <16');
    expect(rig.reports).toEqual({ exc_return: TO_HANDLER, interrupted: 16 });
  });

  test("an equal one waits, and is tail-chained on the thread's frame", () => {
    const rig = start('nesting', 1, 1);
    expect(logOf(rig)).toBe(inTurn(16, 17));
    expect(rig.reports).toEqual({ exc_return: TO_MSP, interrupted: 0 });
  });

  test('a more urgent one that arrives during stacking takes over that frame; later, it nests', () => {
    const [during, after] = [start('late_arrival', 12), start('late_arrival', 24)];
    expect([logOf(during), during.reports.exc_return]).toEqual([inTurn(15, 16), TO_MSP]);
    expect([logOf(after), after.reports.exc_return]).toEqual([inTurn(15, 16), TO_HANDLER]);
  });

  test('entry takes 16 cycles, and tail-chaining less than a return and an entry', () => {
    const handler = firmware.symbol('any_handler');
    const unmasking = firmware.symbol('unmasking');
    const totals = [0b00, 0b01, 0b11].map((irqs) => {
      const rig = start('timed', irqs);
      const before = cycleAt(rig, unmasking);
      if (irqs) expect(cycleAt(rig, handler) - before).toBe(1 + 16);
      return cycleAt(rig, unmasking + 4) - before;
    });
    expect(totals[2] - totals[1]).toBeLessThan(totals[1] - totals[0] - 16);
  });

  test('IRQLATENCY is the least time from request to handler (3.5.28)', () => {
    const rig = start('latency', 100);
    const before = cycleAt(rig, firmware.symbol('pending'));
    expect(cycleAt(rig, firmware.symbol('any_handler')) - before).toBe(100);
  });

  test.each([
    ['MSP', 0, 0, TO_MSP],
    ['MSP', 0, 4, TO_MSP],
    ['PSP', 2, 0, TO_PSP],
    ['PSP', 2, 4, TO_PSP],
  ])('the frame on %s, with CONTROL %i and SP %i below alignment', (_, control, misalignment, excReturn) => {
    const rig = start('frame', control, misalignment);
    logOf(rig);
    const xpsr = 0x51000000 | (misalignment ? 1 << 9 : 0);
    expect(listsOf(rig)).toEqual({
      frame: [3, 1, 2, 3, 12, 14, firmware.symbol('after_svc'), xpsr],
      frame_below_top: [32 + 2 * misalignment],
      exc_return: [excReturn],
      handler_control: [0],
      handler_on_other_stack: [control ? 0 : 1],
      // R0 as the handler left it in the frame, the flags, CONTROL, and how far SP has moved.
      after: [99, 0x50000000, control, 0],
    });
  });

  test('a return does not restore PRIMASK', () => {
    expect(logOf(start('primask_outlasts_handler'))).toBe('>11 <11 a >16 <16');
  });

  test('an IRQ pended through ISPR runs once when it is enabled, and not at all if cleared first', () => {
    expect(logOf(start('pended_once'))).toBe('a >21 <21 b');
  });

  test('an IRQ pended twice by its own handler runs once more', () => {
    expect(logOf(start('pended_while_active'))).toBe(inTurn(16, 16));
  });

  test('a handler that clears its flag runs once a match; one that does not is entered again (28.6.2.7)', () => {
    expect(logOf(start('timer_flag', 1))).toBe(inTurn(34, 34, 34));
    expect(logOf(start('timer_flag', 3))).toBe(inTurn(34, 34, 34, 34, 34));
  });

  test('ICPR does nothing while the line is high, and pending outlasts the line', () => {
    expect(start('line_stays_high').runToExit()).toEqual({ while_high: 1, after_falling: 1, cleared: 0 });
  });

  test.each([
    [0, '>15 <15 a'],
    [1, 'a >15 <15'],
  ])('WFI sleeps until an interrupt, with PRIMASK %i', (primask, log) => {
    const rig = start('sleep', primask);
    expect(logOf(rig)).toBe(log);
    expect(rig.chip.core.cycles).toBeGreaterThan(12000);
    expect(rig.chip.core.instructions).toBeLessThan(2000);
  });

  test('only what could preempt ends a sleep', () => {
    expect(logOf(start('sleep_in_handler', 0))).toBe('>16 >15 <15 <16');
    expect(start('sleep_in_handler', 1).runFor('10ms').reason).toBe('time');
    expect(start('sleep_past_disabled_irq').runFor('10ms').reason).toBe('time');
  });

  test('with SLEEPONEXIT the thread runs no instruction between handlers', () => {
    const rig = start('sleep_on_exit');
    expect(logOf(rig)).toBe(`${inTurn(15, 15, 15)} a`);
    expect(Math.floor(rig.now / 1e6)).toBe(3);
  });
});
