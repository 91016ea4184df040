import { lowBits } from '../../base/bits.js';
import type { StateStore } from '../../base/state.js';
import { type Level, RELEASED } from '../pins/output.js';
import type { Follower, Output, Pin } from '../pins/pin.js';
import { CONTROL_BITS, type SpiFormat } from './spi-format.js';

/** In place of a frame: MISO stays released. */
export const NO_REPLY = -1;

export interface SpiSlaveOwner {
  readonly format: SpiFormat;
  /** Whether the first bit goes out on being selected, and not only at a clock edge. */
  readonly answersSelect: boolean;
  /** The serial input's level. */
  input(): Level;
  /** The next frame to send, or NO_REPLY. Not called at its exact time while a master puts steps off. */
  reply(): number;
  received(frame: number): void;
  selectionChanged(selected: boolean): void;
}

export interface SpiSlaveWires {
  readonly select?: Pin;
  readonly mosi?: Pin;
  readonly miso?: Output;
}

/** The slave's end of SPI, TI or Microwire: turns edges into frames, and replies into levels. */
export class SpiSlave implements Follower {
  private readonly state;

  constructor(
    states: StateStore,
    private readonly owner: SpiSlaveOwner,
    readonly wires: SpiSlaveWires,
  ) {
    this.state = states.keep('slave', {
      selected: false,
      /** TI's frame line, which starts a frame if it is high at a sampling edge. */
      framePulse: false,
      /** The bits sampled so far in this frame. */
      index: 0,
      incoming: 0,
      loaded: false,
      outgoing: NO_REPLY,
    });
  }

  get selected(): boolean {
    return this.state.selected;
  }

  /** The reply that goes out, or else the latest. */
  get outgoing(): number {
    return this.state.outgoing;
  }

  get bitsTaken(): number {
    return this.state.index;
  }

  /** Those bits, the latest lowest. */
  get incoming(): number {
    return this.state.incoming;
  }

  get inFrame(): boolean {
    return this.state.loaded || this.state.index > 0;
  }

  /** Whether clock edges mean nothing to it now. */
  get isAloof(): boolean {
    const { selected, framePulse } = this.state;
    return !selected && !framePulse && (this.wires.miso?.drive ?? RELEASED) === RELEASED;
  }

  /** The bits up to the next one that its owner has to hear of. */
  get bitsLeft(): number {
    const { kind, length } = this.owner.format;
    const { index } = this.state;
    return (kind === 'microwire' && index < CONTROL_BITS ? CONTROL_BITS : length) - index;
  }

  /** Whether a master of that format can hand it several bits at once. Only an edge makes it load its reply. */
  takesRuns({ kind, sampleLevel }: SpiFormat, beginsWithEdge: boolean): boolean {
    const { format } = this.owner;
    const { selected, framePulse, loaded } = this.state;
    const isAlike = format.kind === kind && format.sampleLevel === sampleLevel;
    return selected && !framePulse && isAlike && (loaded || beginsWithEdge);
  }

  /** The select line has become active or inactive. */
  setSelect(active: boolean): void {
    if (this.owner.format.kind === 'ti') this.state.framePulse = active;
    else if (active && !this.state.selected) this.select();
    else if (!active) this.deselect();
  }

  /** Drops the frame under way, and lets go of MISO. */
  deselect(): void {
    this.endFrame();
    this.wires.miso?.set(RELEASED);
    this.setSelected(false);
  }

  pinChanged(level: Level): void {
    const { state, owner } = this;
    if (level === owner.format.sampleLevel) this.sample(state.selected ? owner.input() : 0, 1);
    else if (state.selected) this.present();
    else this.wires.miso?.set(RELEASED);
  }

  /** Sends a run of bits, in place of the edges that would. Returns them, or NO_REPLY. */
  shiftOut(count: number): number {
    const { miso } = this.wires;
    const bits = this.nextBits(count);
    if (miso === undefined) return NO_REPLY;
    if (bits === NO_REPLY) miso.set(RELEASED);
    else miso.skip(bits, count);
    return bits;
  }

  /** Takes the bit of one sampling edge, or a run of them. */
  sample(bits: number, count: number): void {
    const { state } = this;
    if (state.selected) this.shiftIn(bits, count);
    if (this.owner.format.kind !== 'ti') return;
    if (state.framePulse) this.endFrame();
    if (state.index === 0) this.setSelected(state.framePulse);
  }

  private select(): void {
    this.setSelected(true);
    if (this.owner.answersSelect) this.present();
  }

  private setSelected(selected: boolean): void {
    if (selected === this.state.selected) return;
    this.state.selected = selected;
    this.owner.selectionChanged(selected);
  }

  private present(): void {
    const bit = this.nextBits(1);
    this.wires.miso?.set(bit === NO_REPLY ? RELEASED : (bit as Level));
  }

  private nextBits(count: number): number {
    const { state, owner } = this;
    const { kind, bits, length } = owner.format;
    if (!state.loaded) {
      if (kind === 'microwire' && state.index < CONTROL_BITS) return NO_REPLY;
      const reply = owner.reply();
      state.outgoing = reply === NO_REPLY ? reply : reply & lowBits(bits);
      state.loaded = true;
    }
    if (state.outgoing === NO_REPLY) return NO_REPLY;
    return (state.outgoing >>> (length - count - state.index)) & lowBits(count);
  }

  private shiftIn(bits: number, count: number): void {
    const { state, owner } = this;
    const { kind, length } = owner.format;
    const frame = (state.incoming = (state.incoming << count) | bits);
    const index = (state.index += count);
    if (index >= length) this.endFrame();
    if (kind === 'microwire' ? index === CONTROL_BITS : index >= length) owner.received(frame);
  }

  /** The next bit is the first of a frame. */
  endFrame(): void {
    const { state } = this;
    state.index = state.incoming = 0;
    state.loaded = false;
  }
}
