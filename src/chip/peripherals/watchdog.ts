/**
 * The watchdog: windowed on the L and XL series (UM10398 chapter 22), plain on the others (chapter 23).
 * Not modelled: the few clocks that values take to cross between the bus and the watchdog's clock, and a feed
 * being spoilt by an interrupt whose handler leaves the watchdog alone.
 */
import { Emitter } from '../../base/emitter.js';
import { memoized } from '../../base/memo.js';
import { RegisterBlock } from '../../base/register-block.js';
import { bit, bits, type BlockLayout, extract } from '../../base/register-layout.js';
import type { Register } from '../../base/register.js';
import type { WatchdogFault } from '../misuse.js';
import type { Peripheral, ResetCause, PeripheralContext } from '../peripheral-context.js';
import type { ClockTree } from '../system/clock-tree.js';
import type { CycleAlarm } from '../time/clock.js';

const CLOCKS_PER_COUNT = 4;
const LEAST_COUNT = 0xff;
/** What a value takes to reach the other clock's side (UM10398 22.6, 23.6). */
const SYNCHRONIZER_CLOCKS = 3;
const FEED_FIRST = 0xaa;
const FEED_SECOND = 0x55;

const layoutFor = memoized((windowed: boolean) => {
  const needs = 'windowed-watchdog';
  return {
    MOD: {
      offset: 0x00,
      about: 'Mode; changes take effect at the next feed',
      fields: {
        WDEN: bit(0, 'Enable', { access: 'w1s' }),
        WDRESET: bit(1, 'A time-out resets the chip', { access: 'w1s' }),
        WDTOF: bit(2, 'Timed out; write 0 to clear'),
        WDINT: bit(3, 'Interrupt flag', { access: windowed ? 'w1c' : 'ro' }),
        WDPROTECT: bit(4, 'TC may change only below WARNINT and WINDOW', { access: 'w1s', needs }),
      },
    },
    TC: {
      offset: 0x04,
      about: 'What a feed loads',
      reset: LEAST_COUNT,
      fields: { COUNT: bits(23, 0, 'Count') },
    },
    FEED: {
      offset: 0x08,
      about: 'Feed',
      access: 'wo',
      fields: { FEED: bits(7, 0, 'Write 0xAA, then 0x55') },
    },
    TV: {
      offset: 0x0c,
      about: 'The counter',
      access: 'ro',
      reset: LEAST_COUNT,
      fields: { COUNT: bits(23, 0, 'Count') },
    },
    WARNINT: {
      offset: 0x14,
      about: 'Warning',
      needs,
      fields: { WARNINT: bits(9, 0, 'The count that interrupts') },
    },
    WINDOW: {
      offset: 0x18,
      about: 'Window',
      needs,
      reset: 0xff_ffff,
      fields: { WINDOW: bits(23, 0, 'The highest count at which a feed is allowed') },
    },
  } as const satisfies BlockLayout;
});

/** The resets that WDTOF outlasts (UM10398 tables 344 and 352). */
const KEEP_FLAG: Record<'plain' | 'windowed', readonly ResetCause[]> = {
  plain: ['watchdog', 'system', 'pin'],
  windowed: ['watchdog', 'system', 'brown-out'],
};

const AT_RESET = {
  counting: false,
  /** WDRESET and WDPROTECT as they were at the last feed. */
  resets: false,
  protects: false,
  /** The counter held `loaded` at cycle `loadedAt`. */
  loaded: LEAST_COUNT,
  loadedAt: 0,
  halfFed: false,
};

export class Watchdog implements Peripheral {
  /** A running plain watchdog has had the first byte of a feed, which an interrupt would now spoil (UM10398 23.7.3). */
  readonly feedAtRisk = new Emitter();
  readonly block: RegisterBlock<ReturnType<typeof layoutFor>>;
  private readonly windowed: boolean;
  private readonly state;
  private readonly warning: CycleAlarm;
  /** Only one of these two is armed, so that the scheduler can tell whether a reset is on its way. */
  private readonly harmlessTimeOut: CycleAlarm;
  private readonly resettingTimeOut: CycleAlarm;

  constructor(
    private readonly context: PeripheralContext,
    private readonly clocks: ClockTree,
    private readonly resetChip: () => void,
  ) {
    const { states, clock } = context;
    this.windowed = context.features.has('windowed-watchdog');
    this.state = states.keep('state', { ...AT_RESET });
    this.block = new RegisterBlock(
      context,
      layoutFor(this.windowed),
      {
        MOD: { afterWrite: (previous) => this.modeWritten(previous) },
        TC: { write: (count) => this.setReload(count) },
        FEED: { write: (value) => this.feedWritten(value) },
        TV: { peek: () => this.count, changesAt: () => this.nextCountTime() },
        WARNINT: { afterWrite: () => this.planWarning() },
      },
      { beforeAccess: (register, isWrite) => this.accessed(register, isWrite) },
    );
    this.warning = clock.alarm(states, 'warning', () => this.interrupt());
    this.harmlessTimeOut = clock.alarm(states, 'timeOut', () => this.lookAtCount());
    this.resettingTimeOut = clock.alarm(states, 'reset', () => this.lookAtCount(), { canRestart: true });
  }

  reset(cause: ResetCause): void {
    const { MOD } = this.block.reg;
    const timedOut = MOD.is('WDTOF') && KEEP_FLAG[this.windowed ? 'windowed' : 'plain'].includes(cause);
    this.block.reset();
    MOD.set('WDTOF', timedOut);
    Object.assign(this.state, AT_RESET);
    this.context.setInterrupt(false);
    this.plan();
  }

  get willReset(): boolean {
    return this.state.counting && this.state.resets;
  }

  private get count(): number {
    const { counting, loaded, loadedAt } = this.state;
    if (!counting) return loaded;
    return Math.max(0, loaded - Math.floor((this.context.clock.now - loadedAt) / CLOCKS_PER_COUNT));
  }

  /** The cycle at which the counter gets to that value. It underflows at -1. */
  private cycleOf(count: number): number {
    const { counting, loaded, loadedAt } = this.state;
    return counting && count <= loaded ? loadedAt + (loaded - count) * CLOCKS_PER_COUNT : Infinity;
  }

  private nextCountTime(): number {
    return this.context.clock.timeOf(this.cycleOf(this.count - 1));
  }

  /** Firmware may do little but feed it, so an alarm that is too early is left to go off. */
  private plan(): void {
    const underflow = this.cycleOf(-1);
    const { resets } = this.state;
    const alarm = resets ? this.resettingTimeOut : this.harmlessTimeOut;
    if (underflow < alarm.cycle || underflow === Infinity) alarm.at(underflow);
    (resets ? this.harmlessTimeOut : this.resettingTimeOut).cancel();
    this.planWarning();
  }

  private lookAtCount(): void {
    if (this.context.clock.now >= this.cycleOf(-1)) this.timeOut();
    else this.plan();
  }

  /** One clock after the match, except that 0 means at the time-out (UM10398 22.7.5). */
  private planWarning(): void {
    const { value } = this.block.reg.WARNINT;
    const cycle = this.cycleOf(value) + 1;
    this.warning.at(value !== 0 && cycle > this.context.clock.now ? cycle : Infinity);
  }

  private modeWritten(previous: number): void {
    const { MOD } = this.block.reg;
    if (!extract(MOD.layout.fields.WDTOF, previous)) MOD.set('WDTOF', 0);
    if (MOD.is('WDEN') && this.context.features.has('watchdog-clock-lock')) this.clocks.lockWatchdogSource();
    this.context.setInterrupt(MOD.is('WDINT'));
  }

  private setReload(count: number): void {
    const { TC, WARNINT, WINDOW } = this.block.reg;
    const { counting, protects } = this.state;
    if (counting && protects && this.count >= Math.min(WARNINT.value, WINDOW.value))
      this.misuse('protected-write');
    else TC.value = Math.max(count, LEAST_COUNT);
  }

  private accessed(register: Register | undefined, isWrite: boolean): void {
    const { clock, notModelled } = this.context;
    const { counting, loadedAt } = this.state;
    if (
      register === this.block.reg.TV &&
      counting &&
      clock.running &&
      clock.now - loadedAt < SYNCHRONIZER_CLOCKS
    )
      notModelled(
        "the delay of the watchdog's TV: read so soon after a feed, silicon still shows the earlier count",
      );
    if (!this.state.halfFed || (isWrite && register === this.block.reg.FEED)) return;
    this.state.halfFed = false;
    this.misuse('bad-feed');
  }

  private feedWritten(value: number): void {
    const { halfFed } = this.state;
    this.state.halfFed = value === FEED_FIRST;
    if (this.state.halfFed && this.state.counting && !this.windowed) this.feedAtRisk.emit();
    if (!halfFed) return;
    const { counting, loaded } = this.state;
    const window = this.block.reg.WINDOW.value;
    const tooEarly = counting && loaded > window && this.count > window;
    if (value === FEED_SECOND && !tooEarly) this.feed();
    else this.misuse(value === FEED_SECOND ? 'early-feed' : 'bad-feed');
  }

  private feed(): void {
    const { state } = this;
    const { MOD, TC } = this.block.reg;
    const { WDEN, WDRESET, WDPROTECT } = MOD.layout.fields;
    if (this.cycleOf(-1) - this.context.clock.now <= SYNCHRONIZER_CLOCKS)
      this.context.notModelled(
        'the 3 clocks that a feed takes to reach the watchdog: one came so late that silicon may time out',
      );
    state.counting = MOD.is(WDEN);
    state.resets = MOD.is(WDRESET);
    state.protects = MOD.is(WDPROTECT);
    state.loaded = TC.value;
    state.loadedAt = this.context.clock.now;
    if (state.counting && !this.context.clock.running)
      this.context.misused({ kind: 'unclocked', block: 'WDT' });
    if (state.counting && this.windowed) this.clocks.holdWatchdogOscillator();
    this.plan();
  }

  /** A bad feed, or a write to a protected TC. Until the first good feed these are ignored (UM10398 22.7.3). */
  private misuse(fault: WatchdogFault): void {
    if (!this.state.counting) return;
    if (this.state.resets) this.context.misused({ kind: 'watchdog', fault });
    this.interrupt();
    this.timeOut();
  }

  /** The manual does not say how a windowed watchdog goes on without a reset. Here it waits for a feed. */
  private timeOut(): void {
    const { state } = this;
    const { MOD, WARNINT } = this.block.reg;
    state.loaded = this.count;
    state.counting = false;
    this.plan();
    MOD.set('WDTOF', 1);
    if (WARNINT.value === 0) this.interrupt();
    if (state.resets) this.resetChip();
    if (this.windowed) return;
    MOD.set('WDEN', 0);
    MOD.set('WDRESET', 0);
  }

  private interrupt(): void {
    this.block.reg.MOD.set('WDINT', 1);
    this.context.setInterrupt(true);
  }
}
