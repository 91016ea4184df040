/**
 * A counter/timer: CT16B0, CT16B1, CT32B0 or CT32B1 (UM10398 chapters 18 to 21).
 * Not modelled: the sampling of the capture inputs, which on silicon misses pulses shorter than one clock.
 */
import { RegisterBlock } from '../../base/register-block.js';
import { place } from '../../base/register-layout.js';
import type { Ramp, Register } from '../../base/register.js';
import type { Input } from '../pins/input.js';
import type { Level, Output } from '../pins/output.js';
import type { Peripheral, Socket } from '../socket.js';
import type { CycleAlarm } from '../time/clock.js';
import { ALL_CHANNELS, Counter, COUNTER_AT_RESET, CounterSettings } from './timer-counter.js';
import {
  CAPTURE_CHANNELS,
  type CaptureChannel,
  MATCH_CHANNELS,
  type MatchChannel,
  timerLayout,
  type TimerLayout,
} from './timer-registers.js';

/** The same two bits choose edges in CCR and in CTCR.CTM. */
const enum Edge {
  Rising = 1,
  Falling = 2,
}

const CAPTURE_EDGES = Edge.Rising | Edge.Falling;
const CAPTURE_INTERRUPT = 4;
const FIRST_CAPTURE_FLAG = 1 << MATCH_CHANNELS.length;

/** A 32-bit prescaler and counter can put a match centuries ahead, where cycle counts are no longer exact. */
const LAST_EXACT_CYCLE = 2 ** 52;

/** Gathers one bit of each match channel's group of bits. */
function channelMask(word: number, first: number, bitsPerChannel: number): number {
  let mask = 0;
  for (const n of MATCH_CHANNELS) mask |= ((word >>> (first + n * bitsPerChannel)) & 1) << n;
  return mask;
}

export class Timer implements Peripheral {
  readonly block: RegisterBlock<TimerLayout>;
  private readonly settings: CounterSettings;
  private readonly counts;
  private readonly counter: Counter;
  /** A second counter, which runs ahead to find out when something will next happen. */
  private readonly scout: Counter;
  private readonly state;
  private readonly alarm: CycleAlarm;
  private readonly outputs: readonly Output[];
  private readonly inputs: readonly Input[];

  constructor(
    private readonly socket: Socket,
    width: 16 | 32,
  ) {
    const { name, states, pins, clock } = socket;
    const counts = (this.counts = states.keep('counter', { ...COUNTER_AT_RESET }));
    /** `cycle` is the one that the counter has been brought up to. */
    this.state = states.keep('state', { cycle: 0, drivenLevels: 0, lastEdgeCycles: [-1, -1] });
    this.settings = new CounterSettings(2 ** width);
    this.counter = new Counter(this.settings, counts);
    this.scout = new Counter(this.settings);
    this.alarm = clock.alarm(states, 'event', () => {
      this.catchUp();
      this.plan();
    });

    const reconfigure = { afterWrite: () => this.reconfigure() };
    const update = () => this.update();
    const matchValue = (n: MatchChannel) => ({
      afterWrite: (previous: number) => this.matchWritten(n, previous),
    });
    this.block = new RegisterBlock(
      socket,
      timerLayout(width),
      {
        IR: { peek: () => counts.flags, write: (mask) => this.clearFlags(mask) },
        TCR: {
          peek: () => this.control,
          afterWrite: () => this.controlWritten(),
          changesAt: () => this.nextChange(0),
        },
        TC: {
          peek: () => counts.count,
          write: (value) => this.counter.load(this.settings.held ? 0 : value),
          afterWrite: update,
          changesAt: () => this.nextCountChange(this.counter.clocksToNextCount),
          ramp: () => this.ramp(),
        },
        PC: {
          peek: () => counts.prescaleCount,
          write: (value) => (counts.prescaleCount = this.settings.held ? 0 : value),
          afterWrite: update,
          changesAt: () => this.nextCountChange(1),
        },
        PR: reconfigure,
        MCR: reconfigure,
        MR0: matchValue(0),
        MR1: matchValue(1),
        MR2: matchValue(2),
        MR3: matchValue(3),
        CCR: reconfigure,
        EMR: {
          peek: () => (this.block.reg.EMR.value & ~ALL_CHANNELS) | this.counter.levels,
          afterWrite: () => this.externalMatchWritten(),
          changesAt: () => this.nextChange(ALL_CHANNELS),
        },
        CTCR: reconfigure,
        PWMC: reconfigure,
      },
      { catchUp: () => this.catchUp(), afterRestore: () => this.restored() },
    );

    this.outputs = MATCH_CHANNELS.map((n) => pins.output(`${name}_MAT${n}`));
    this.outputs.forEach((output, n) =>
      pins.driveLazily(output, {
        catchUp: () => this.catchUp(),
        watchChanged: () => this.plan(),
        nextEdge: () => this.nextChange(1 << n),
      }),
    );
    this.inputs = CAPTURE_CHANNELS.map((n) => {
      const input = pins.input(`${name}_CAP${n}`, 0);
      input.changed.on((level) => this.inputChanged(n, level));
      return input;
    });
  }

  reset(): void {
    this.catchUp();
    this.block.reset();
    Object.assign(this.counts, COUNTER_AT_RESET);
    this.reconfigure();
  }

  private get control(): number {
    const { TCR } = this.block.reg;
    const { CEN } = TCR.layout.fields;
    return (TCR.value & ~CEN.mask) | place(CEN, this.counts.enabled);
  }

  private catchUp(): void {
    const { state, socket } = this;
    const clocks = socket.clock.now - state.cycle;
    if (clocks <= 0) return;
    state.cycle += clocks;
    const pulsed = this.counter.advance(clocks);
    if (pulsed !== 0 || this.counter.levels !== state.drivenLevels) this.driveOutputs(pulsed);
    socket.setInterrupt(this.counts.flags !== 0);
  }

  /** An output that has `pulsed` is taken through a rise and a fall, for the sake of edge latches. */
  private driveOutputs(pulsed: number): void {
    const { levels } = this.counter;
    this.state.drivenLevels = levels;
    for (const n of MATCH_CHANNELS) {
      const output = this.outputs[n];
      const level = levels & (1 << n) ? 1 : 0;
      if (pulsed & (1 << n)) {
        output.set(level);
        output.set(level ? 0 : 1);
      }
      output.set(level);
    }
  }

  /** Arms the alarm for the next flag that is not yet set, or the next edge that is watched. */
  private plan(): void {
    const { counter, state } = this;
    if (counter.levels !== state.drivenLevels) return this.alarm.at(state.cycle + 1);
    const flags = this.settings.interrupts & ~this.counts.flags;
    let watched = 0;
    for (const n of MATCH_CHANNELS) if (this.outputs[n].watched) watched |= 1 << n;
    this.alarm.at(flags | watched ? this.foresee(flags, watched) : Infinity);
  }

  private foresee(flags: number, outputs: number): number {
    const cycle = this.state.cycle + this.scout.foresee(this.counter, flags, outputs);
    return cycle > LAST_EXACT_CYCLE ? Infinity : cycle;
  }

  /** The board time at which one of those outputs next moves, or the timer stops. */
  private nextChange(outputs: number): number {
    this.catchUp();
    return this.socket.clock.timeOf(this.foresee(0, outputs));
  }

  /** A match that stops and resets the timer clears the counts ahead of their time. */
  private nextCountChange(clocks: number): number {
    const { counter, settings } = this;
    const byCounting = counter.running && settings.countsClocks ? this.state.cycle + clocks : Infinity;
    const byStopping = settings.stops === 0 ? Infinity : this.foresee(0, 0);
    return this.socket.clock.timeOf(Math.min(byCounting, byStopping));
  }

  private ramp(): Ramp {
    const { counter, settings } = this;
    return { step: 1, period: settings.prescale + 1, steps: settings.countsClocks ? counter.evenCounts : 0 };
  }

  private update(): void {
    this.driveOutputs(0);
    this.socket.setInterrupt(this.counts.flags !== 0);
    this.plan();
  }

  private reconfigure(): void {
    this.readSettings();
    this.update();
  }

  private restored(): void {
    this.readSettings();
    this.plan();
  }

  private readSettings(): void {
    const { settings } = this;
    const { TCR, PR, MCR, EMR, CTCR, PWMC } = this.block.reg;
    for (const n of MATCH_CHANNELS) settings.matches[n] = this.matchRegister(n).value;
    settings.prescale = PR.value;
    settings.held = TCR.is('CRST');
    settings.countsClocks = !CTCR.is('CTM');
    settings.interrupts = channelMask(MCR.value, 0, 3);
    settings.resets = channelMask(MCR.value, 1, 3);
    settings.stops = channelMask(MCR.value, 2, 3);
    settings.lowers = channelMask(EMR.value, 4, 2);
    settings.raises = channelMask(EMR.value, 5, 2);
    settings.pwm = PWMC.value;
    for (const n of CAPTURE_CHANNELS) {
      const edges = (this.captureControl(n) & CAPTURE_EDGES) | this.countedEdges(n) | this.clearingEdges(n);
      this.inputs[n].listen(edges !== 0);
    }
  }

  private matchRegister(n: MatchChannel): Register {
    const { MR0, MR1, MR2, MR3 } = this.block.reg;
    return n === 0 ? MR0 : n === 1 ? MR1 : n === 2 ? MR2 : MR3;
  }

  /** The comparison is continuous (UM10398 21.7.7), so a new value that equals the count is a match. */
  private matchWritten(n: MatchChannel, previous: number): void {
    const { value } = this.matchRegister(n);
    if (value === previous) return;
    this.settings.matches[n] = value;
    this.counts.unmatched |= 1 << n;
    this.plan();
  }

  private controlWritten(): void {
    const { TCR } = this.block.reg;
    this.counts.enabled = TCR.is('CEN');
    if (TCR.is('CRST')) this.counter.clear();
    this.reconfigure();
  }

  private externalMatchWritten(): void {
    this.counts.matchLevels = this.block.reg.EMR.value & ALL_CHANNELS;
    this.reconfigure();
  }

  private clearFlags(mask: number): void {
    this.counts.flags &= ~mask;
    this.socket.setInterrupt(this.counts.flags !== 0);
    this.plan();
  }

  private captureControl(n: CaptureChannel): number {
    return this.block.reg.CCR.value >>> (3 * n);
  }

  private countedEdges(n: CaptureChannel): number {
    const { CTCR } = this.block.reg;
    return CTCR.get('CIS') === n ? CTCR.get('CTM') : 0;
  }

  private clearingEdges(n: CaptureChannel): number {
    const { CTCR } = this.block.reg;
    const choice = CTCR.get('SELCC');
    if (!CTCR.is('ENCC') || choice >>> 1 !== n) return 0;
    return choice & 1 ? Edge.Falling : Edge.Rising;
  }

  /** The outputs follow a clock later, so that a wire from one back to this input cannot ring for ever. */
  private inputChanged(n: CaptureChannel, level: Level): void {
    const { socket, state, counter } = this;
    if (!socket.clock.running) return;
    this.catchUp();
    if (state.lastEdgeCycles[n] === state.cycle) {
      socket.notModelled(
        `missing pulses on ${this.inputs[n].name} that are shorter than a clock: they all count`,
      );
    }
    state.lastEdgeCycles[n] = state.cycle;
    const edge = level ? Edge.Rising : Edge.Falling;
    if (this.captureControl(n) & edge) this.capture(n);
    if (this.countedEdges(n) & edge) counter.countEdge();
    if (this.clearingEdges(n) & edge) counter.clear();
    socket.setInterrupt(this.counts.flags !== 0);
    this.plan();
  }

  private capture(n: CaptureChannel): void {
    const { CR0, CR1 } = this.block.reg;
    (n === 0 ? CR0 : CR1).value = this.counts.count;
    if (this.captureControl(n) & CAPTURE_INTERRUPT) this.counts.flags |= FIRST_CAPTURE_FLAG << n;
  }
}
