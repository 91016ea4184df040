import type { StateStore } from '../../../base/state.js';
import type { Clock, CycleAlarm } from '../../time/clock.js';
import type { Alarm } from '../../time/scheduler.js';
import { type LinePlan, nextAt } from './line.js';

/** Two bits at the lowest rate of equation 2 (UM10398 13.5.13). */
const COUNTER_LIMIT = 16 * 2 ** 15;

/** The levels that the line goes through, in turn: idle, the start bit, bit 0 and bit 1. */
const IDLE = 0;
const START_BIT = 1;
const OFF = -1;

export interface AutoBaudEvents {
  /** What the line will do. */
  readonly line: () => Readonly<LinePlan>;
  /** The character's first `bits` bits have just ended, and each took that many cycles. */
  readonly measured: (cyclesPerBit: number, bits: number) => void;
  readonly timedOut: () => void;
}

/** Times the first one or two bits of a character (UM10398 13.5.14). */
export class AutoBaud {
  private readonly state;
  private readonly edge: Alarm;
  private readonly overflow: CycleAlarm;

  constructor(
    private readonly clock: Clock,
    states: StateStore,
    private readonly events: AutoBaudEvents,
  ) {
    this.state = states.keep('autoBaud', { awaited: OFF, bits: 1, startCycle: 0 });
    this.edge = clock.scheduler.alarm(states, 'autoBaud.edge', () => this.takeEdge());
    this.overflow = clock.alarm(states, 'autoBaud.overflow', () => {
      this.stop();
      events.timedOut();
    });
    clock.changed.on(() => this.lineChanged());
  }

  get running(): boolean {
    return this.state.awaited !== OFF;
  }

  start(bits: 1 | 2): void {
    this.overflow.cancel();
    this.state.bits = bits;
    this.state.awaited = IDLE;
    this.lineChanged();
  }

  stop(): void {
    this.state.awaited = OFF;
    this.edge.cancel();
    this.overflow.cancel();
  }

  lineChanged(): void {
    if (!this.running) return;
    const level = this.state.awaited % 2 === IDLE ? 1 : 0;
    this.edge.at(this.clock.running ? nextAt(this.events.line(), level, this.clock.scheduler.now) : Infinity);
  }

  private takeEdge(): void {
    const { state, clock } = this;
    if (state.awaited === START_BIT + state.bits) {
      this.stop();
      this.events.measured((clock.now - state.startCycle) / state.bits, state.bits);
      return;
    }
    if (state.awaited === START_BIT) {
      state.startCycle = clock.now;
      this.overflow.after(COUNTER_LIMIT);
    }
    state.awaited++;
    this.lineChanged();
  }
}
