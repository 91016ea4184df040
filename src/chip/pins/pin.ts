import { Emitter, type Unsubscribe } from '../../base/emitter.js';
import type { StateStore } from '../../base/state.js';
import type { PinPlace } from '../parts/packages.js';
import { type Drive, Edges, edgesOf, type LazyDriver, type Level, RELEASED } from './output.js';

export type Pull = 'none' | 'down' | 'up' | 'repeater';

/** How IOCON has set a pin up. */
export interface PinSetup {
  /** `GPIO`, a peripheral's signal such as `TXD`, or empty for a reserved or unrouted function. */
  readonly signal: string;
  readonly pull: Pull;
  readonly openDrain: boolean;
  /** The digital input and the pulls are disconnected. */
  readonly analog: boolean;
  readonly hysteresis?: boolean;
}

export const DISCONNECTED: PinSetup = { signal: '', pull: 'none', openDrain: false, analog: false };

/** The pins of one port, a bit each, so that GPIO reads them at once. */
export interface PortState {
  levels: number;
  /** Edges at the digital inputs that GPIO has not collected yet. */
  rose: number;
  fell: number;
  /** GPIO's direction and output latch. */
  direction: number;
  latch: number;
}

/**
 * Whether what a watcher does about an edge can reach the core other than through a register that it reads. If not,
 * the core need not stop for the edge. The answer may change only along with the pins' wiring.
 */
export type ReachesCore = () => boolean;

export const ALWAYS: ReachesCore = () => true;

interface Watch {
  readonly reachesCore: ReachesCore;
  readonly edges: Edges;
}

function edgesNeededBy(watches: readonly { readonly edges: Edges }[]): Edges {
  const needs = (edge: Edges) => watches.some(({ edges }) => edges & edge);
  return edgesOf(needs(Edges.Rising), needs(Edges.Falling));
}

/** A watcher that belongs to a serial bus, so that the bus's master can hand it whole bits in place of edges. */
export interface Follower {
  pinChanged(level: Level): void;
}

/**
 * One pin of the package. The chip's own driver is the strongest; then come wires from outside, of which a
 * low one wins; then the board's resistor; then the chip's. A floating pin keeps its last level
 * or takes that of its leakage, except that an analog one drains to 0 V.
 */
export class Pin {
  readonly name: string;
  readonly port: number;
  readonly bit: number;
  readonly mask: number;
  /** `connect` has joined another wire to it. */
  readonly rewired = new Emitter();
  /** Nothing drives or pulls it. May come again while that lasts. */
  readonly floated = new Emitter();
  setup = DISCONNECTED;
  /** A resistor on the board. */
  boardPull: Drive = RELEASED;
  /** Whether the board pulls it up though nobody has described a resistor: now, or once the chip is powered down. */
  hasDefaultPullUp: ((poweredDown?: boolean) => boolean) | undefined = undefined;
  followers: readonly Follower[] = [];
  /** Whether it has a watcher or a follower. */
  watched = false;
  /** Those that one of them needs on time. */
  edges = Edges.None;
  private isGpio = false;
  private internal: Output | undefined = undefined;
  private readonly external: Output[] = [];
  private readonly changed = new Emitter<Level>();
  private watches: readonly Watch[] = [];

  constructor(
    { name, port, bit }: PinPlace,
    readonly portState: PortState,
    private readonly wiringChanged: (pin: Pin) => void,
    private readonly leakageOf: (pin: Pin) => Drive,
  ) {
    this.name = name;
    this.port = port;
    this.bit = bit;
    this.mask = 1 << bit;
  }

  /** The level on the wire now. */
  get level(): Level {
    this.catchUp();
    return this.knownLevel;
  }

  /** As `level`, for one who knows that its drivers are up to date. */
  get knownLevel(): Level {
    return this.portState.levels & this.mask ? 1 : 0;
  }

  get reachesCore(): boolean {
    return this.watches.some(({ reachesCore }) => reachesCore());
  }

  /** What the chip's digital input sees. */
  sense(): Level {
    return this.setup.analog ? 0 : this.level;
  }

  /** Whether at most followers watch it, and no wire from outside moves it without an alarm. */
  get unobserved(): boolean {
    const { external } = this;
    for (let index = 0; index < external.length; index++) if (external[index].lazyDriver) return false;
    return !this.changed.hasListeners;
  }

  /** Whether the chip has it as an output, though an open-drain one may have let go. */
  get isOutput(): boolean {
    return this.isGpio ? (this.portState.direction & this.mask) !== 0 : this.internal !== undefined;
  }

  get levelName(): 'floating' | 'high' | 'low' {
    return this.floating ? 'floating' : this.level ? 'high' : 'low';
  }

  get floating(): boolean {
    this.catchUp();
    return this.strongestDrive() === RELEASED && this.setup.pull !== 'repeater';
  }

  /** What the chip puts on the pin. */
  get chipDrive(): Drive {
    let drive: Drive = RELEASED;
    if (this.internal) drive = this.internal.drive;
    else if (this.isGpio && this.portState.direction & this.mask)
      drive = this.portState.latch & this.mask ? 1 : 0;
    return drive === 1 && this.setup.openDrain ? RELEASED : drive;
  }

  /** What wires from outside put on it. */
  get externalDrive(): Drive {
    const { external } = this;
    let drive: Drive = RELEASED;
    for (let index = 0; index < external.length; index++)
      if (external[index].drive < drive) drive = external[index].drive;
    return drive;
  }

  /** The level at which the board would hold it with the chip powered down. */
  get outsideDrive(): Drive {
    this.catchUp();
    return this.driveFromOutside(true);
  }

  /** What holds it while the chip's driver lets go. */
  get passiveDrive(): Drive {
    const drive = this.driveFromOutside();
    if (drive !== RELEASED) return drive;
    const { pull } = this.setup;
    return pull === 'up' ? 1 : pull === 'down' ? 0 : RELEASED;
  }

  get isPulledUpByBoard(): boolean {
    return this.boardPull === 1 || (this.boardPull === RELEASED && this.hasDefaultPullUp?.() === true);
  }

  get outputs(): readonly Output[] {
    return this.internal ? [this.internal, ...this.external] : this.external;
  }

  /** Calls back at each change of level, and for those edges at its exact time. Whatever drives the pin pays for that. */
  watch(listener: (level: Level) => void, reachesCore = ALWAYS, edges = Edges.Both): Unsubscribe {
    this.catchUp();
    return this.noteWatcher({ reachesCore, edges }, this.changed.on(listener));
  }

  /** As `watch`. Followers hear of a change last, since they may answer it at once on another pin. */
  follow(follower: Follower, reachesCore = ALWAYS): Unsubscribe {
    this.catchUp();
    this.followers = [...this.followers, follower];
    return this.noteWatcher({ reachesCore, edges: Edges.Both }, () => {
      this.followers = this.followers.filter((other) => other !== follower);
    });
  }

  /** Whether another driver could overrule that one. */
  isDrivenExceptBy(own: Output | undefined): boolean {
    const { external } = this;
    for (let index = 0; index < external.length; index++)
      if (external[index].drive === 0 && external[index] !== own) return true;
    return this.internal !== own && this.chipDrive !== RELEASED;
  }

  /** For `Output` only. The chip's own driver must catch up before a wire from outside changes what it meets. */
  beforeChangeOf(output: Output): void {
    if (output !== this.internal) this.internal?.catchUp();
  }

  catchUp(): void {
    const { external } = this;
    this.internal?.catchUp();
    for (let index = 0; index < external.length; index++) external[index].catchUp();
  }

  /** Joins a wire from outside the chip to the pin, for good. */
  connect(output: Output): void {
    this.plug(output);
    this.resolve();
    this.rewired.emit();
  }

  /** For `Pins` only, like `unplug`. Neither works the level out again. */
  plug(output: Output): void {
    this.external.push(output);
    this.join(output);
  }

  unplug(output: Output): void {
    this.external.splice(this.external.indexOf(output), 1);
    this.leave(output);
  }

  /** For `Pins` only, which then calls `resolve`. So is `configure`. */
  setUp(setup: PinSetup): void {
    const { openDrain } = this.setup;
    this.setup = setup;
    if (this.watched && setup.openDrain !== openDrain) this.updateWatched();
  }

  configure(setup: PinSetup, output: Output | undefined): void {
    this.setUp(setup);
    this.isGpio = setup.signal === 'GPIO';
    const previous = this.internal;
    if (output === previous) return;
    this.internal = output;
    if (previous) this.leave(previous);
    if (output) this.join(output);
  }

  /** Works the level out again after a driver has changed. */
  resolve(): void {
    let drive = this.strongestDrive();
    if (drive === RELEASED) drive = this.float();
    const { portState, mask } = this;
    if (drive === RELEASED || (drive === 1) === ((portState.levels & mask) !== 0)) return;
    portState.levels ^= mask;
    if (!this.setup.analog) {
      portState.rose |= portState.levels & mask;
      portState.fell |= ~portState.levels & mask;
    }
    if (this.watched) this.announce(drive);
  }

  private float(): Drive {
    if (this.setup.analog) return 0;
    if (this.setup.pull === 'repeater') return RELEASED;
    this.floated.emit();
    return this.leakageOf(this);
  }

  private driveFromOutside(poweredDown?: boolean): Drive {
    let drive = this.externalDrive;
    if (drive === RELEASED) drive = this.boardPull;
    return drive === RELEASED && this.hasDefaultPullUp?.(poweredDown) ? 1 : drive;
  }

  private announce(level: Level): void {
    this.changed.emit(level);
    const { followers } = this;
    for (let index = 0; index < followers.length; index++) followers[index].pinChanged(level);
  }

  private strongestDrive(): Drive {
    const drive = this.chipDrive;
    return drive === RELEASED ? this.passiveDrive : drive;
  }

  private join(output: Output): void {
    output.catchUp();
    output.connectTo([...output.pins, this]);
    this.wiringChanged(this);
  }

  private leave(output: Output): void {
    output.connectTo(output.pins.filter((pin) => pin !== this));
    this.wiringChanged(this);
  }

  private noteWatcher(watch: Watch, unsubscribe: Unsubscribe): Unsubscribe {
    this.watches = [...this.watches, watch];
    this.updateWatched();
    return () => {
      this.watches = this.watches.filter((other) => other !== watch);
      unsubscribe();
      this.updateWatched();
    };
  }

  /** Also for `Output`. */
  updateWatched(): void {
    this.watched = this.watches.length > 0;
    // Where an open-drain output lets go, the pin may float, whichever edge is wanted.
    this.edges = this.watched && this.setup.openDrain ? Edges.Both : edgesNeededBy(this.watches);
    this.wiringChanged(this);
    this.internal?.updateWatched();
    for (const output of this.external) output.updateWatched();
  }
}

/** One driver of pins: a peripheral's signal, or a wire from outside the chip. */
export class Output {
  /** Where it is connected now. Kept by `Pin`. */
  pins: readonly Pin[] = [];
  /** The first of those. */
  pin: Pin | undefined = undefined;
  /** Whether anybody needs edges at their exact times, and which. */
  watched = false;
  edges = Edges.None;
  lazyDriver: LazyDriver | undefined = undefined;
  private readonly changed = new Emitter<Drive>();
  private taps: readonly { readonly edges: Edges }[] = [];
  private readonly state: { drive: Drive };

  constructor(
    states: StateStore,
    readonly name: string,
  ) {
    this.state = states.keep(name, { drive: RELEASED });
  }

  /** As last set. Call `catchUp` first if it may have a lazy driver. */
  get drive(): Drive {
    return this.state.drive;
  }

  /** Whether something follows the signal itself, and not its pins. */
  get isTapped(): boolean {
    return this.changed.hasListeners;
  }

  get reachesCore(): boolean {
    return this.isTapped || this.pins.some((pin) => pin.reachesCore);
  }

  set(drive: Drive): void {
    if (drive === this.state.drive) return;
    const { pins } = this;
    for (let index = 0; index < pins.length; index++) pins[index].beforeChangeOf(this);
    this.state.drive = drive;
    for (let index = 0; index < pins.length; index++) pins[index].resolve();
    if (this.watched) this.changed.emit(drive);
  }

  /** Stands for edges that were passed over: goes to that level, and makes an edge each way for the edge latches. */
  pulse(level: Level): void {
    this.set(level);
    this.set(level ? 0 : 1);
    this.set(level);
  }

  /**
   * Passes a run of bits, the highest first, in no time, and with nobody told but the edge latches. Only for an
   * output that alone decides its pin's level.
   */
  skip(bits: number, count: number, endsAs = (bits & 1) as Drive): void {
    this.state.drive = endsAs;
    if (this.pin === undefined) return;
    const { portState, mask } = this.pin;
    const { levels, rose, fell } = portState;
    portState.levels = (levels & ~mask) | (-(bits & 1) & mask);
    if (rose & fell & mask) return;
    const run = (levels & mask ? 1 << count : 0) | bits;
    const edges = (run ^ (run >>> 1)) & ~(-1 << count);
    if (edges & run) portState.rose = rose | mask;
    if (edges & ~run) portState.fell = fell | mask;
  }

  catchUp(): void {
    this.lazyDriver?.catchUp();
  }

  /** Follows the signal inside the chip, whether or not it reaches a pin. */
  watch(listener: (drive: Drive) => void, edges = Edges.Both): Unsubscribe {
    this.catchUp();
    const unsubscribe = this.changed.on(listener);
    const tap = { edges };
    this.taps = [...this.taps, tap];
    this.tapChanged();
    return () => {
      unsubscribe();
      this.taps = this.taps.filter((other) => other !== tap);
      this.tapChanged();
    };
  }

  /** For `Pin` only. */
  connectTo(pins: readonly Pin[]): void {
    this.pins = pins;
    this.pin = pins.at(0);
    this.updateWatched();
  }

  private tapChanged(): void {
    this.updateWatched();
    for (const pin of this.pins) pin.updateWatched();
  }

  updateWatched(): void {
    const edges = edgesNeededBy([...this.taps, ...this.pins]);
    if (edges === this.edges) return;
    this.catchUp();
    this.edges = edges;
    this.watched = edges !== Edges.None;
    this.lazyDriver?.watchChanged();
  }
}
