/**
 * A master's SPI frames while they follow each other alike, on lines that only slaves hear. A frame is then one alarm
 * and one exchange. The steps between two frames are only counted, and reach the pins if somebody looks.
 */
import { lowBits } from '../../base/bits.js';
import { RELEASED } from '../pins/output.js';
import type { Pacer, Shortcut } from './pacer.js';
import { selectsEachFrame } from './spi-format.js';
import { GAP, GAP_STEPS, isBetweenFrames, type SpiMasterOwner, type SpiMasterState } from './spi-steps.js';
import type { SpiMasterWires, SpiWiring } from './spi-wiring.js';

export class SpiFrames implements Shortcut {
  /** The cycle at which a frame is taken or `busy` ends, with no alarm. */
  statusChangesAt = Infinity;
  private wiring!: SpiWiring;
  /** The step that samples a frame's last bit, and whether the next frame can follow that at once. */
  private last = 0;
  private chains = false;
  /** The bits of the next exchange, and its cycle. It is less than a frame where a slave's frame ends sooner. */
  private bits = 0;
  private exchangeAt = Infinity;
  /** Whether the pins are as the latest exchange left them, though steps have followed. */
  private isBehind = false;
  /** Whether the select line, and the clock, have made an edge each way. Further frames then leave them as they are. */
  private hasSelected = false;
  private hasClocked = false;

  constructor(
    private readonly state: SpiMasterState,
    private readonly pacer: Pacer,
    private readonly owner: SpiMasterOwner,
    private readonly wires: SpiMasterWires,
  ) {}

  /** Within a frame, or just after its last bit. */
  enter(wiring: SpiWiring): this {
    const { format } = this.state;
    this.wiring = wiring;
    this.last = 2 * format.length;
    this.chains = !selectsEachFrame(format);
    this.isBehind = this.hasSelected = this.hasClocked = false;
    return this;
  }

  leave(): void {
    this.statusChangesAt = Infinity;
    if (this.isBehind) this.showGap();
  }

  slack(due: number): number {
    const { step, halfBit } = this.state;
    const { last } = this;
    let steps = step & 1;
    let bitsLeft = (last - step + 2) >> 1;
    this.statusChangesAt = Infinity;
    if (isBetweenFrames(this.state)) {
      const hasFrame = step === GAP || this.owner.hasFrame();
      const toRest = step === GAP ? 0 : last + 2 - step;
      const isChained = hasFrame && toRest > 0 && this.chains;
      this.exchangeAt = Infinity;
      if (!isChained && this.wires.ssel.watched) return toRest * halfBit;
      const toTaking = isChained || step === GAP ? 0 : last + GAP_STEPS - step;
      this.statusChangesAt = due + (hasFrame ? toTaking : toRest) * halfBit;
      if (!hasFrame) return Infinity;
      steps = isChained ? 1 : toTaking + 2;
      bitsLeft = last >> 1;
    }
    this.bits = this.wiring.longestRun(bitsLeft);
    const slack = (steps + 2 * (this.bits - 1)) * halfBit;
    this.exchangeAt = due + slack;
    return slack;
  }

  pass(cycle: number): boolean {
    const isInGap = isBetweenFrames(this.state);
    if (cycle !== this.exchangeAt && (!isInGap || this.wires.ssel.watched)) return false;
    if (isInGap) this.passGap(cycle);
    if (cycle === this.exchangeAt) this.exchange(cycle);
    return true;
  }

  /** Counts the steps between two frames that are due by that cycle. */
  passGap(cycle: number): void {
    const { state, pacer, owner, last } = this;
    const { halfBit } = state;
    let { due } = pacer;
    if (due > cycle) return;
    this.isBehind = true;
    if (cycle >= this.statusChangesAt) this.statusChangesAt = Infinity;
    if (state.step === last + 1) {
      if (this.chains && owner.hasFrame()) return this.load(2, due + halfBit);
      state.step++;
      due += halfBit;
    }
    if (state.step !== GAP && due <= cycle) {
      state.freeAt = due + halfBit;
      state.busy = owner.hasFrame();
      state.step = state.busy ? GAP : last + GAP_STEPS;
      due = state.busy ? due + halfBit : Infinity;
    }
    if (due <= cycle) this.load(1, due + halfBit);
    else pacer.due = due;
  }

  /** Takes the owner's next frame, of which that step comes next. */
  load(step: number, due: number): void {
    const { state } = this;
    state.step = step;
    state.incoming = 0;
    this.pacer.due = due;
    state.outgoing = this.owner.takeFrame() & lowBits(this.last >> 1);
  }

  private exchange(cycle: number): void {
    const { state, wiring, owner, bits, last } = this;
    const end = state.step + (state.step & 1) + 2 * (bits - 1);
    if (this.isBehind && state.step === 1) this.restBetween();
    this.isBehind = false;
    if (!this.hasClocked) this.hasClocked = wiring.clock(state.format, bits);
    state.step = end + 1;
    this.pacer.due = cycle + state.halfBit;
    wiring.exchange(state, (last - end) >> 1, bits, owner.loopback);
    if (end === last) owner.received(state.incoming & lowBits(last >> 1));
  }

  private restBetween(): void {
    if (this.hasSelected) return this.releaseMosi();
    this.showGap();
    this.hasSelected = true;
    this.hasClocked = false;
  }

  /** Takes the lines from a frame's last bit to where the steps have got. */
  private showGap(): void {
    const { step, format, outgoing } = this.state;
    const { sck, mosi, ssel } = this.wires;
    const isChained = step === 2 && this.chains;
    if (isChained || !this.chains) this.wiring.shiftOut(1);
    sck.skip(isChained ? format.sampleLevel ^ 1 : format.idleLevel, 1);
    if (isChained) return mosi.skip(outgoing >>> (format.length - 1), 1);
    if (step === this.last + 2) return;
    ssel.set(1);
    this.releaseMosi();
    if (step === 1) ssel.set(0);
  }

  private releaseMosi(): void {
    const { mosiAtRest } = this.wiring;
    if (mosiAtRest === RELEASED) this.wires.mosi.set(RELEASED);
    else this.wires.mosi.skip(mosiAtRest, 1, RELEASED);
  }
}
