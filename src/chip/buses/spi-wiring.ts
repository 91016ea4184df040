import { lowBits } from '../../base/bits.js';
import { type Drive, RELEASED } from '../pins/output.js';
import type { Output, Pin } from '../pins/pin.js';
import type { SpiFormat } from './spi-format.js';
import { NO_REPLY, SpiSlave } from './spi-slave.js';
import type { SpiMasterState } from './spi-steps.js';

export interface SpiMasterWires {
  readonly sck: Output;
  readonly mosi: Output;
  readonly ssel: Output;
}

/** Whether the pin simply shows what is driven on it, to nobody but followers. */
function isPlain(pin: Pin): boolean {
  return pin.unobserved && !pin.setup.openDrain && !pin.setup.analog;
}

/**
 * What is on a master's lines, until a wire, a watcher or a pin's setup changes. Where that is only slaves, they are
 * handed runs of bits in place of edges.
 */
export class SpiWiring {
  /** Whether an edge can reach the core other than through a register that it reads. */
  readonly reachesCore: boolean;
  /** Whether nobody but slaves needs an edge. */
  readonly isPlain: boolean;
  /** These follow from `survey`. Whether bits can pass in runs, and the level of MOSI while the master lets go. */
  carriesRuns = false;
  mosiAtRest: Drive = RELEASED;
  /** The first `listenerCount` are the slaves that are selected. */
  private readonly listeners: SpiSlave[] = [];
  private listenerCount = 0;
  private readonly slaves: readonly SpiSlave[];
  /** For each, whether its data lines are the master's. */
  private readonly sharesLines: readonly boolean[];

  constructor(
    private readonly wires: SpiMasterWires,
    private readonly miso: Pin | undefined,
  ) {
    const { sck, mosi, ssel } = wires;
    const followers = sck.pin?.followers ?? [];
    const data = miso ? [...mosi.pins, miso] : mosi.pins;
    this.slaves = followers.filter((follower) => follower instanceof SpiSlave);
    this.sharesLines = this.slaves.map(
      (slave) => (slave.wires.mosi ?? mosi.pin) === mosi.pin && (slave.wires.miso?.pin ?? miso) === miso,
    );
    this.isPlain =
      this.slaves.length === followers.length &&
      [sck, mosi].every((output) => output.pins.length <= 1 && !output.isTapped) &&
      sck.pins.every(isPlain) &&
      data.every((pin) => isPlain(pin) && !pin.watched);
    this.reachesCore = [sck, mosi, ssel].some((output) => output.reachesCore);
  }

  /** Looks at the slaves and the other drivers as they are now. That holds until anything but a run moves a line. */
  survey(format: SpiFormat): void {
    this.carriesRuns = this.isPlain && this.findListeners(format);
    if (this.carriesRuns) this.mosiAtRest = this.wires.mosi.pin?.passiveDrive ?? RELEASED;
  }

  /** At most that many bits, and none beyond one that ends a slave's frame. */
  longestRun(bits: number): number {
    let run = bits;
    for (let index = 0; index < this.listenerCount; index++) {
      const { bitsLeft } = this.listeners[index];
      if (bitsLeft < run) run = bitsLeft;
    }
    return run;
  }

  /** The slaves put out a run. Returns what MISO shows of it. */
  shiftOut(count: number): number {
    let reply = NO_REPLY;
    for (let index = 0; index < this.listenerCount; index++) {
      const bits = this.listeners[index].shiftOut(count);
      if (bits !== NO_REPLY) reply = bits;
    }
    if (reply !== NO_REPLY) return reply;
    return this.miso?.knownLevel ? lowBits(count) : 0;
  }

  /** Takes the clock through a run, to its last sampling edge. Returns whether that is sure to be an edge each way. */
  clock({ sampleLevel }: SpiFormat, count: number): boolean {
    if (count > 1) this.wires.sck.skip(sampleLevel ? 0b101 : 0b010, 3);
    else this.wires.sck.skip(sampleLevel ? 0b01 : 0b10, 2);
    return count > 1;
  }

  /** Passes a run of the master's frame over the data lines. That many of its bits come after the run. */
  exchange(master: SpiMasterState, bitsAfter: number, count: number, loopback: boolean): void {
    const sent = (master.outgoing >>> bitsAfter) & lowBits(count);
    const answer = this.shiftOut(count);
    this.wires.mosi.skip(sent, count);
    master.incoming = (master.incoming << count) | (loopback ? sent : answer);
    for (let index = 0; index < this.listenerCount; index++) {
      const slave = this.listeners[index];
      slave.sample(slave.wires.mosi === undefined ? 0 : sent, count);
    }
  }

  /** False if one of them needs edges, or shares MISO with another driver. */
  private findListeners(format: SpiFormat): boolean {
    const { slaves } = this;
    const beginsWithEdge = this.wires.sck.drive === format.sampleLevel;
    let senders = 0;
    this.listenerCount = 0;
    for (let index = 0; index < slaves.length; index++) {
      const slave = slaves[index];
      if (slave.isAloof) continue;
      if (!this.sharesLines[index] || !slave.takesRuns(format, beginsWithEdge)) return false;
      const { miso } = slave.wires;
      if (miso && (++senders > 1 || this.miso?.isDrivenExceptBy(miso))) return false;
      this.listeners[this.listenerCount++] = slave;
    }
    return true;
  }
}
