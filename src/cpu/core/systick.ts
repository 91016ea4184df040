/** The system tick timer (UM10398 chapter 24 and 28.6.4). It works out its count when it is looked at. */
import { RegisterBlock } from '../../base/register-block.js';
import { bit, bits, type BlockLayout } from '../../base/register-layout.js';
import type { StateStore } from '../../base/state.js';
import { widen } from '../../base/widen.js';
import type { CycleCounter } from './counter.js';
import { Exception, type Nvic } from './nvic.js';
import { placeOf } from './private-bus.js';

const { floor } = Math;

const LAYOUT = {
  CSR: {
    offset: 0x0,
    about: 'Control and status',
    fields: {
      ENABLE: bit(0, 'Count'),
      TICKINT: bit(1, 'Reaching 0 raises the SysTick exception'),
      CLKSOURCE: bit(2, 'Clock', { values: { 0: 'system clock / 2', 1: 'system clock' } }),
      COUNTFLAG: bit(16, 'Has reached 0 since this register was last read', { access: 'ro' }),
    },
  },
  RVR: { offset: 0x4, about: 'Reload value', fields: { RELOAD: bits(23, 0, 'Loaded on the tick after 0') } },
  CVR: { offset: 0x8, about: 'Current value', fields: { CURRENT: bits(23, 0, 'Any write clears it') } },
  CALIB: {
    offset: 0xc,
    about: 'Calibration value',
    access: 'ro',
    reset: 4,
    fields: {
      TENMS: bits(23, 0, 'Ticks in 10 ms'),
      SKEW: bit(30, 'TENMS is not exact'),
      NOREF: bit(31, 'There is no reference clock'),
    },
  },
} satisfies BlockLayout;

const { ENABLE, TICKINT, CLKSOURCE, COUNTFLAG } = LAYOUT.CSR.fields;

export class SysTick {
  readonly block: RegisterBlock<typeof LAYOUT>;
  /** The cycle at which it next raises its exception. */
  dueAt = Infinity;
  private readonly state: { countedUntil: number };

  constructor(
    private readonly counter: CycleCounter,
    private readonly nvic: Nvic,
    states: StateStore,
  ) {
    const afterWrite = () => this.reschedule();
    this.block = new RegisterBlock(
      placeOf('SYSTICK', 'System tick timer', 0xe000e010, states),
      LAYOUT,
      {
        CSR: { afterRead: () => this.clearCountFlag(), afterWrite, changesAt: () => this.nextZero() },
        RVR: { afterWrite },
        CVR: {
          write: () => this.clearCount(),
          afterWrite,
          changesAt: () => this.cycleOfTick(1),
          ramp: () => ({ step: -1, period: this.cyclesPerTick, steps: this.block.reg.CVR.value }),
        },
      },
      { catchUp: () => this.catchUp() },
    );
    this.state = states.keep('systick', widen({ countedUntil: 0 }, 'countedUntil'), {
      afterRestore: afterWrite,
    });
  }

  /** SYST_CALIB, which the chip drives. */
  get calibration(): number {
    return this.block.reg.CALIB.value;
  }

  set calibration(value: number) {
    this.block.reg.CALIB.value = value >>> 0;
  }

  reset(): void {
    const { calibration } = this;
    this.block.reset();
    this.calibration = calibration;
    this.reschedule();
  }

  readonly catchUp = (): void => {
    const { state } = this;
    const from = state.countedUntil;
    const now = (state.countedUntil = this.counter.cycles);
    const control = this.block.reg.CSR.value;
    if (!(control & ENABLE.mask)) return;
    this.count(control & CLKSOURCE.mask ? now - from : floor(now / 2) - floor(from / 2));
    if (now >= this.dueAt) this.dueAt = this.nextZero();
  };

  /** Interrupts if that is due by the present cycle. The count since then is left for whoever looks. */
  expireBy(cycle: number): void {
    if (cycle >= this.dueAt) this.expire();
  }

  private readonly expire = (): void => {
    const { CSR, CVR } = this.block.reg;
    this.state.countedUntil = this.dueAt;
    CVR.value = 0;
    CSR.set(COUNTFLAG, 1);
    this.nvic.pend(Exception.SysTick, this.dueAt);
    this.dueAt = this.nextZero();
    if (this.counter.cycles >= this.dueAt) this.catchUp();
  };

  /** Lets cycles pass without counting them. */
  standStill(cycles: number): void {
    this.catchUp();
    this.counter.spend(cycles);
    this.state.countedUntil += cycles;
    this.reschedule();
  }

  private count(ticks: number): void {
    const { CSR, RVR, CVR } = this.block.reg;
    if (ticks < CVR.value) {
      CVR.value -= ticks;
      return;
    }
    const sinceZero = ticks - CVR.value;
    const period = RVR.value + 1;
    if (CVR.value > 0 || (period > 1 && sinceZero >= period)) {
      CSR.value |= COUNTFLAG.mask;
      if (CSR.value & TICKINT.mask) this.nvic.pend(Exception.SysTick, this.dueAt);
    }
    const phase = sinceZero < period ? sinceZero : sinceZero % period;
    CVR.value = phase === 0 ? 0 : (period - phase) | 0;
  }

  private get cyclesPerTick(): number {
    return this.block.reg.CSR.value & CLKSOURCE.mask ? 1 : 2;
  }

  /** The cycle at which the count next steps from 1 to 0. */
  private nextZero(): number {
    const { RVR, CVR } = this.block.reg;
    if (CVR.value === 0 && RVR.value === 0) return Infinity;
    return this.cycleOfTick(CVR.value === 0 ? RVR.value + 1 : CVR.value);
  }

  /** The next tick is number 1. */
  private cycleOfTick(tick: number): number {
    const control = this.block.reg.CSR.value;
    if (!(control & ENABLE.mask)) return Infinity;
    const { countedUntil } = this.state;
    return control & CLKSOURCE.mask ? countedUntil + tick : 2 * (floor(countedUntil / 2) + tick);
  }

  private reschedule(): void {
    this.dueAt = this.block.reg.CSR.value & TICKINT.mask ? this.nextZero() : Infinity;
    this.counter.endBudget();
  }

  private clearCountFlag(): boolean {
    const { CSR } = this.block.reg;
    const wasSet = (CSR.value & COUNTFLAG.mask) !== 0;
    CSR.value &= ~COUNTFLAG.mask;
    return wasSet;
  }

  private clearCount(): void {
    this.block.reg.CVR.value = 0;
    this.clearCountFlag();
  }
}
