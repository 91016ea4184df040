import { MICROSECOND } from '../../base/units.js';
import { type LinePlan, STEADY_HIGH } from '../../chip/peripherals/uart/line.js';
import type { Uart } from '../../chip/peripherals/uart/uart.js';
import type { Alarm } from '../../chip/time/scheduler.js';
import { AN_INSTANT, type Inlet, LINK_LATENCY, type LinkEndpoint, LONGEST_LOOKAHEAD } from './endpoint.js';

/** A receiver further off the sender's rate than this misreads the stop bit. */
const RATE_TOLERANCE = 0.05;
/** A turn ends this long before a character could be complete, since its last instruction runs on a little. */
const MARGIN = 2 * MICROSECOND;

interface LineChange {
  readonly time: number;
  readonly plan: LinePlan;
}

/** The steps up to the level that stays. */
function stepsOf({ bits }: LinePlan): number {
  return 33 - Math.clz32(bits < 0 ? ~bits : bits);
}

function staysHighFrom(plan: LinePlan, time: number): boolean {
  return plan.bits < 0 && plan.start + (stepsOf(plan) - 1) * plan.bitTime <= time;
}

/**
 * RXD of a joined board. A receiver can do nothing with a start bit before the middle of the stop bit, so changes of
 * the line wait until then, or until somebody looks. Only auto-baud and a watched pin need each as it comes.
 */
class RxdInlet implements Inlet {
  private readonly uart: Uart;
  private readonly changes: LineChange[] = [];
  /** Just before the earliest character that the receiver has not been told of could be complete. */
  private readonly alarm: Alarm;
  /** From a start bit to the middle of the stop bit. */
  private characterTime = 0;
  private needsEachEdge = false;
  private isDelivering = false;
  /** When the last change that was shifted has run its course. A true time before that would overtake it. */
  private shiftedUntil = 0;

  constructor(private readonly endpoint: LinkEndpoint) {
    const { scheduler, states, uart } = endpoint.board;
    this.uart = uart.uart;
    this.alarm = scheduler.alarm(states.scope('links'), 'RXD', () => this.catchUp());
    uart.cable.lagBehind({
      catchUp: () => this.catchUp(),
      watchChanged: () => this.reconsider(),
      nextEdge: () => (this.needsEachEdge ? Infinity : this.firstUnseen + LINK_LATENCY),
    });
    this.uart.receiverEvents.on((event) => event === 'reconfigured' && this.reconsider());
    this.reconsider();
    endpoint.inlets.push(this);
  }

  horizon(knownUntil: number): number {
    const covered = knownUntil + LINK_LATENCY;
    if (this.needsEachEdge) return covered;
    const { changes, characterTime } = this;
    const { characterDue } = this.uart;
    let due = Math.min(knownUntil + characterTime, characterDue < covered ? Infinity : characterDue);
    for (let index = changes.length - 1; index >= 0; index--) {
      const end = changes[index].time + characterTime;
      if (end < covered) break;
      due = Math.min(due, end);
    }
    return due - MARGIN;
  }

  follow(): void {
    const first = Math.min(
      this.changes.length > 0 ? this.changes[0].time : Infinity,
      this.endpoint.knownUntil,
    );
    // Also while the pin is watched: a slow core's instruction may outlast a character.
    const isInTime = !this.uart.measuring && this.characterTime > LINK_LATENCY + MARGIN;
    this.alarm.at(isInTime ? first + this.characterTime - AN_INSTANT : Infinity);
  }

  take(change: LineChange): void {
    this.changes.push(change);
    if (this.needsEachEdge) this.expect(change);
    else if (this.changes.length === 1) this.follow();
  }

  /** The time of the first change that has not been delivered, as far as can be known. */
  private get firstUnseen(): number {
    const { changes, endpoint } = this;
    if (changes.length > 0) return changes[0].time;
    return endpoint.isInTurn ? endpoint.knownUntil : endpoint.now - LINK_LATENCY;
  }

  private expect({ time }: LineChange): void {
    this.endpoint.post(time + LINK_LATENCY, () => this.deliverDue());
  }

  private reconsider(): void {
    const { uart, endpoint } = this;
    const { bitTime, format } = uart.settings;
    const time = Math.min((format.stopIndex + 0.5) * bitTime, LONGEST_LOOKAHEAD);
    const needsEachEdge = uart.measuring || endpoint.board.uart.cable.watched || time < LINK_LATENCY + MARGIN;
    if (time === this.characterTime && needsEachEdge === this.needsEachEdge) return;
    if (needsEachEdge && !this.needsEachEdge) for (const change of this.changes) this.expect(change);
    this.characterTime = time;
    this.needsEachEdge = needsEachEdge;
    this.follow();
    endpoint.endTurn();
  }

  /**
   * A posted change waits for the end of an instruction, which is too late for a sample inside it. Auto-baud times an
   * edge from its delivery, so no look may hasten that.
   */
  private catchUp(): void {
    if (this.uart.measuring || this.isDelivering) return;
    this.endpoint.lookAtLines();
    this.deliverDue();
  }

  private deliverDue(): void {
    const { changes, endpoint } = this;
    this.isDelivering = true;
    while (changes.length > 0 && changes[0].time + LINK_LATENCY <= endpoint.now) {
      this.deliver(changes[0]);
      changes.shift();
    }
    this.isDelivering = false;
    this.follow();
  }

  /**
   * The whole waveform shifted by the latency garbles, and measures for auto-baud, just as the true one would. A
   * receiver that can follow it has yet to look at the line, and so is given the true times.
   */
  private deliver({ time, plan }: LineChange): void {
    const { uart } = this;
    const { bitTime, format } = uart.settings;
    const shifted = { start: plan.start + LINK_LATENCY, bitTime: plan.bitTime, bits: plan.bits };
    const inStep = !uart.measuring && Math.abs(bitTime / plan.bitTime - 1) <= RATE_TOLERANCE;
    const inTime = bitTime * (format.stopIndex + 0.5) > LINK_LATENCY;
    if (plan.bits !== STEADY_HIGH.bits) uart.checks.inputOffered();
    this.endpoint.board.uart.cable.showOnPin(shifted, stepsOf(plan));
    if (inStep && inTime && time >= this.shiftedUntil) {
      uart.rxd.announce(plan, time);
      return;
    }
    this.shiftedUntil = Math.max(time, plan.start + (format.stopIndex + 1) * plan.bitTime) + LINK_LATENCY;
    uart.rxd.announce(shifted, time + LINK_LATENCY);
  }
}

/** A wire from one board's TXD to another's RXD, on whichever pins IOCON routes. */
export function linkUart(from: LinkEndpoint, to: LinkEndpoint): void {
  const { chip, uart } = from.board;
  const { transmitter } = uart.uart;
  const inlet = new RxdInlet(to);
  let last: LinePlan = STEADY_HIGH;
  uart.check.linked = true;
  transmitter.mayBeLate = () => false;

  function tell(): void {
    const { start, bitTime, bits } = transmitter.txd.pins.length > 0 ? transmitter.pinLine : STEADY_HIGH;
    if (start === last.start && bitTime === last.bitTime && bits === last.bits) return;
    // This is no edge, and would only make the next frame late.
    if (bits === STEADY_HIGH.bits && staysHighFrom(last, from.now)) return;
    last = { start, bitTime, bits };
    inlet.take({ time: from.now, plan: last });
    // This turn may have been measured by how long the other would sleep.
    if (to.activeFrom < from.knownUntil) from.endTurn();
  }

  transmitter.lineChanged.on(tell);
  chip.pins.configured.on(tell);
  chip.wasReset.on(tell);
  tell();
}
