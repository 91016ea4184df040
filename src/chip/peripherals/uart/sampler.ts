import { lowBits } from '../../../base/bits.js';
import type { StateStore } from '../../../base/state.js';
import type { Alarm, Scheduler } from '../../time/scheduler.js';
import { BREAK, FORMATS, type FrameFormat, FRAMING_ERROR, NINTH_BIT, PARITY_ERROR } from './frame.js';
import { copyPlan, LAST_BIT, levelAt, type LinePlan, nextAt, STEADY_HIGH } from './line.js';

/** `break`: every bit was 0, and the end of the stop bit will tell a break from a framing error. */
type Phase = 'await-idle' | 'await-start' | 'bits' | 'break';

const MID_BIT = 0.5;
/** The last of a bit's sixteen ticks. */
const END_OF_BIT = 15 / 16;
/** Over the longest character, this moves a sample by less than half a bit. */
const HARMLESS_RATE_ERROR = 0.03;

/**
 * A receiver's shift register: finds start bits, and samples each bit in its middle (UM10398 13.5.9). It works
 * through the line's plan afterwards, so it needs one alarm for each character, whatever rate the sender has.
 */
export class Sampler {
  private readonly state;
  private readonly alarm: Alarm;

  /** `onCharacter` gets the data and the flags of `frame.ts`, in the middle of the stop bit. `catchUp` comes just before. */
  constructor(
    private readonly scheduler: Scheduler,
    states: StateStore,
    private readonly onCharacter: (character: number) => void,
    catchUp?: () => void,
  ) {
    this.state = states.keep('sampler', {
      line: { ...STEADY_HIGH },
      format: 0,
      /** Infinity while it is switched off. */
      bitTime: Infinity,
      phase: 'await-start' as Phase,
      /** When the character began, or from when on one is awaited. */
      since: 0,
      count: 0,
      frame: 0,
    });
    this.alarm = scheduler.alarm(states, 'sampler.due', () => {
      catchUp?.();
      this.sampleUntil(scheduler.now);
      this.arm();
    });
  }

  get line(): Readonly<LinePlan> {
    return this.state.line;
  }

  /** When the next character can be complete, by the line's plan. */
  get due(): number {
    return this.alarm.state.time;
  }

  /** From that time on, the line does this. */
  follow(plan: Readonly<LinePlan>, from = this.scheduler.now): void {
    this.sampleUntil(from);
    copyPlan(this.state.line, plan);
    this.arm();
  }

  /** A character under way goes on at the new rate. A bit time of Infinity drops it, and stops listening. */
  configure(format: FrameFormat, bitTime: number): void {
    const { state } = this;
    const { now } = this.scheduler;
    if (format.code === state.format && bitTime === state.bitTime) return;
    this.sampleUntil(now);
    if (state.bitTime === Infinity) this.await('await-start', now);
    else if (bitTime !== Infinity) state.since = now - ((now - state.since) * bitTime) / state.bitTime;
    state.format = format.code;
    state.bitTime = bitTime;
    this.arm();
  }

  /** For the end of a run: samples now all that the line's plan still holds. */
  finish(): void {
    const { line, bitTime } = this.state;
    this.sampleUntil(Math.max(line.start, this.scheduler.now) + LAST_BIT * (line.bitTime + bitTime));
  }

  /** Forgets the character under way. */
  restart(): void {
    this.await('await-idle', this.scheduler.now);
    this.arm();
  }

  /** Takes over a character whose first `count` bits, with the levels in `frame`, end now. */
  join(count: number, frame: number): void {
    this.begin(this.scheduler.now - count * this.state.bitTime, count, frame);
    this.arm();
  }

  private await(phase: Phase, since: number): void {
    this.state.phase = phase;
    this.state.since = since;
  }

  private begin(since: number, count: number, frame: number): void {
    const { state } = this;
    state.phase = 'bits';
    state.since = since;
    state.count = count;
    state.frame = frame;
  }

  private timeOfBit(position: number): number {
    return this.state.since + position * this.state.bitTime;
  }

  /** Sets the alarm for the earliest time at which a character can be complete. */
  private arm(): void {
    const { phase, line, since, bitTime, format, count } = this.state;
    const { stopIndex } = FORMATS[format];
    if (bitTime === Infinity) this.alarm.cancel();
    else if (phase === 'bits') this.alarm.at(this.timeOfBit(Math.max(count, stopIndex) + MID_BIT));
    else if (phase === 'break') this.alarm.at(this.timeOfBit(stopIndex + END_OF_BIT));
    else {
      const idle = phase === 'await-idle' ? nextAt(line, 1, since) : since;
      this.alarm.at(idle === Infinity ? idle : nextAt(line, 0, idle) + (stopIndex + MID_BIT) * bitTime);
    }
  }

  private sampleUntil(time: number): void {
    while (this.state.bitTime !== Infinity && this.step(time));
  }

  /** Moves on to the next phase. False if that is not due by `time`. */
  private step(time: number): boolean {
    const { state } = this;
    if (state.phase === 'bits') return this.sampleBits(time);
    if (state.phase === 'break') return this.judgeBreak(time);
    const edge = nextAt(state.line, state.phase === 'await-idle' ? 1 : 0, state.since);
    // A level that lasts for no time at all is no edge.
    if (edge >= time) state.since = Math.max(state.since, time);
    else if (state.phase === 'await-idle') this.await('await-start', edge);
    else this.begin(edge, 0, 0);
    return edge < time;
  }

  /** Whether a character is just beginning, each of whose samples will fall in the line's bit of the same number. */
  private get isInStep(): boolean {
    const { line, since, bitTime, count } = this.state;
    const isAtStart = count === 0 && line.start === since && (line.bits & 1) === 0;
    return isAtStart && Math.abs(line.bitTime - bitTime) < HARMLESS_RATE_ERROR * bitTime;
  }

  private sampleBits(time: number): boolean {
    const { state } = this;
    const { stopIndex } = FORMATS[state.format];
    if (this.isInStep && this.timeOfBit(stopIndex) <= time) {
      state.frame = state.line.bits & lowBits(stopIndex);
      state.count = stopIndex;
    }
    for (
      let at = this.timeOfBit(state.count + MID_BIT);
      at <= time;
      at = this.timeOfBit(state.count + MID_BIT)
    ) {
      const level = levelAt(state.line, at);
      if (state.count >= stopIndex) {
        this.takeStopBit(level === 1, at);
        return true;
      }
      if (state.count === 0 && level === 1) {
        this.await('await-start', at);
        return true;
      }
      state.frame |= level << state.count++;
    }
    return false;
  }

  private takeStopBit(valid: boolean, at: number): void {
    const { frame, bitTime } = this.state;
    if (!valid && frame === 0) {
      this.state.phase = 'break';
      return;
    }
    if (valid) this.await('await-start', at);
    // A bad stop bit is taken for the next character's start bit (UM10398 table 196).
    else this.begin(at - MID_BIT * bitTime, 1, 0);
    this.deliver(frame, valid ? 0 : FRAMING_ERROR);
  }

  private judgeBreak(time: number): boolean {
    const at = this.timeOfBit(FORMATS[this.state.format].stopIndex + END_OF_BIT);
    if (at > time) return false;
    const isBreak = levelAt(this.state.line, at) === 0;
    this.await('await-idle', at);
    this.deliver(0, isBreak ? BREAK | FRAMING_ERROR : FRAMING_ERROR);
    return true;
  }

  private deliver(frame: number, errors: number): void {
    const format = FORMATS[this.state.format];
    const ninthBit = frame >> (1 + format.dataBits) ? NINTH_BIT : 0;
    this.onCharacter(
      format.dataOf(frame) | errors | ninthBit | (format.hasParityError(frame) ? PARITY_ERROR : 0),
    );
  }
}
