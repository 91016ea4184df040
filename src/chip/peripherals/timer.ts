/**
 * A counter/timer: CT16B0, CT16B1, CT32B0 or CT32B1 (UM10398 chapters 18 to 21).
 * Not modelled: the sampling of the capture inputs, which on silicon misses pulses shorter than one clock.
 */
import { lowestBit } from '../../base/bits.js';
import { RegisterBlock } from '../../base/register-block.js';
import { place } from '../../base/register-layout.js';
import type { Ramp, Register } from '../../base/register.js';
import { widen } from '../../base/widen.js';
import type { Input } from '../pins/input.js';
import { Edges, type Level } from '../pins/output.js';
import type { Output } from '../pins/pin.js';
import type { Peripheral, PeripheralContext } from '../peripheral-context.js';
import type { CycleAlarm } from '../time/clock.js';
import { AwaitedInputs } from './awaited-inputs.js';
import { ALL_CHANNELS, Counter, counterAtReset, CounterSettings } from './timer-counter.js';
import { type Forecast, Forecasts } from './timer-forecasts.js';
import {
  CAPTURE_CHANNELS,
  type CaptureChannel,
  CONTROLS,
  MATCH_CHANNELS,
  type MatchChannel,
  ruleBrokenBy,
  timerLayout,
  type TimerLayout,
} from './timer-registers.js';

const { CEN, CRST } = CONTROLS.TCR.fields;
const { CTM, CIS, ENCC, SELCC } = CONTROLS.CTCR.fields;
const CAPTURE_INTERRUPT = 4;
const FIRST_CAPTURE_FLAG = 1 << MATCH_CHANNELS.length;

/** A 32-bit prescaler and counter can put a match centuries ahead, where cycle counts are no longer exact. */
const LAST_EXACT_CYCLE = 2 ** 52;

/** Gathers one bit of each match channel's group of bits. */
function channelMask(word: number, first: number, bitsPerChannel: number): number {
  let mask = 0;
  for (let n = 0; n < MATCH_CHANNELS.length; n++) mask |= ((word >>> (first + n * bitsPerChannel)) & 1) << n;
  return mask;
}

export class Timer implements Peripheral {
  readonly block: RegisterBlock<TimerLayout>;
  private readonly settings: CounterSettings;
  private readonly counts;
  private readonly counter: Counter;
  /** A second counter, which runs ahead to find out when something will next happen. */
  private readonly predictor: Counter;
  private readonly forecasts: Forecasts;
  /** That of the alarm, for as long as it can take the counter all the way there. */
  private forecast: Forecast | undefined = undefined;
  private forecastCycle = Infinity;
  private readonly state;
  private readonly alarm: CycleAlarm;
  private readonly outputs: readonly Output[];
  private readonly inputs: readonly Input[];
  private readonly awaitedInputs: AwaitedInputs;
  /** The inputs whose edges CCR or CTCR asks for. */
  private usedInputs = 0;
  /** The flags that the alarm is set for, the outputs that are watched, and those whose rise or fall is. */
  private awaitedFlags = 0;
  private watchedOutputs = 0;
  private watchedRises = 0;
  private watchedFalls = 0;
  /** Unless 0: the only matches that set flags come this many cycles apart. The alarm then sets them, with no counting. */
  private period = 0;
  private periodFlags = 0;
  /** Only while the outputs are being driven. */
  private undrivenOutputs = 0;
  private pulsedOutputs = 0;

  constructor(
    private readonly context: PeripheralContext,
    width: 16 | 32,
  ) {
    const { name, states, pins, clock } = context;
    const counts = (this.counts = states.keep('counter', widen(counterAtReset(), 'count', 'prescaleCount')));
    /** `cycle` is the one that the counter has been brought up to. */
    this.state = states.keep(
      'state',
      widen({ cycle: 0, drivenLevels: 0, lastEdgeCycles: [-1, -1] }, 'cycle'),
      { beforeSave: () => this.planAfresh() },
    );
    this.settings = new CounterSettings(2 ** width);
    this.counter = new Counter(this.settings, counts);
    this.predictor = new Counter(this.settings);
    this.forecasts = new Forecasts(this.settings);
    this.alarm = clock.alarm(states, 'event', () => this.alarmWentOff());

    const reconfigure = { afterWrite: () => this.reconfigure() };
    const captured = { afterRead: () => this.captureRead() };
    const update = () => this.update();
    const matchValue = (n: MatchChannel) => ({
      afterWrite: (previous: number) => this.matchWritten(n, previous),
    });
    this.block = new RegisterBlock(
      context,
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
        MCR: { afterWrite: () => this.matchControlWritten() },
        MR0: matchValue(0),
        MR1: matchValue(1),
        MR2: matchValue(2),
        MR3: matchValue(3),
        CCR: reconfigure,
        CR0: captured,
        CR1: captured,
        EMR: {
          peek: () => (this.block.reg.EMR.value & ~ALL_CHANNELS) | this.counter.levels,
          afterWrite: () => this.externalMatchWritten(),
          changesAt: () => this.nextChange(ALL_CHANNELS),
        },
        CTCR: reconfigure,
        PWMC: reconfigure,
      },
      { catchUp: (register) => this.catchUpFor(register), afterRestore: () => this.restored() },
    );

    this.outputs = MATCH_CHANNELS.map((n) => pins.output(`${name}_MAT${n}`));
    this.outputs.forEach((output, n) =>
      pins.driveLazily(output, {
        catchUp: () => this.catchUp(),
        watchChanged: () => this.watchChanged(),
        nextEdge: () => this.nextChange(1 << n),
      }),
    );
    this.inputs = CAPTURE_CHANNELS.map((n) => {
      const input = pins.input(`${name}_CAP${n}`, 0);
      input.changed.on((level) => this.inputChanged(n, level));
      return input;
    });
    this.awaitedInputs = new AwaitedInputs(context, 'capture', this.inputs);
  }

  reset(): void {
    this.catchUp();
    this.block.reset();
    Object.assign(this.counts, counterAtReset());
    this.awaitedInputs.reset();
    this.reconfigure();
  }

  private get control(): number {
    return (this.block.reg.TCR.value & ~CEN.mask) | place(CEN, this.counts.enabled);
  }

  private catchUpFor(register: Register | undefined): void {
    if (this.period === 0 || register !== this.block.reg.IR) this.catchUp();
  }

  private catchUp(): void {
    const { state, context, counts } = this;
    this.finishDriving();
    const clocks = context.clock.now - state.cycle;
    if (clocks <= 0) return;
    state.cycle += clocks;
    const { flags } = counts;
    const { forecast, counter } = this;
    if (forecast !== undefined && state.cycle === this.forecastCycle) counter.overtake(forecast.to);
    else counter.advance(clocks);
    // Firmware may have cleared those of earlier periods. The alarm for this one can be due at this very time.
    if (this.period > 0) counts.flags = flags | (state.cycle < this.alarm.cycle ? 0 : this.periodFlags);
    const moved = counter.pulsed | (counter.levels ^ state.drivenLevels);
    if (moved !== 0 || counts.flags !== flags) this.forecast = undefined;
    if (moved !== 0) this.driveOutputs(counter.pulsed, moved);
    context.setInterrupt(this.counts.flags !== 0);
  }

  /** An output that has `pulsed` is taken through a rise and a fall, for the sake of edge latches. */
  private driveOutputs(pulsed: number, moved = ALL_CHANNELS): void {
    this.state.drivenLevels = this.counter.levels;
    this.pulsedOutputs = pulsed;
    this.undrivenOutputs |= moved;
    this.finishDriving();
  }

  /** They move together, so whoever hears of one and looks at another has the rest driven first. */
  private finishDriving(): void {
    while (this.undrivenOutputs !== 0) {
      const n = lowestBit(this.undrivenOutputs);
      this.undrivenOutputs &= ~(1 << n);
      const output = this.outputs[n];
      const level = this.state.drivenLevels & (1 << n) ? 1 : 0;
      if (this.pulsedOutputs & (1 << n)) output.pulse(level);
      else output.set(level);
    }
  }

  /** The flags that a match would newly set. */
  private get openFlags(): number {
    return this.settings.interrupts & ~this.counts.flags;
  }

  /** Arms the alarm for the next match that sets one of those flags, or the next edge that is watched. */
  private plan(flags = this.openFlags): void {
    const { counter, state, watchedOutputs } = this;
    if (this.period > 0) this.catchUp();
    this.awaitedFlags = flags;
    this.period = 0;
    this.forecast = undefined;
    if (counter.levels !== state.drivenLevels) return this.alarm.at(state.cycle + 1);
    if ((flags | watchedOutputs) === 0) return this.alarm.cancel();
    this.forecast = this.forecasts.of(counter, flags, this.watchedRises, this.watchedFalls);
    this.alarm.at((this.forecastCycle = this.cycleAfter(this.forecast.clocks)));
  }

  /**
   * Firmware is about to clear the flag that has just been set. An alarm set only then would cut the core's run
   * short, so it is set now. It is in vain at most once.
   */
  private alarmWentOff(): void {
    const { openFlags, alarm, state, counts, context } = this;
    const wasClear = counts.flags === 0;
    if (wasClear && this.period > 0) {
      counts.flags = this.periodFlags;
      context.setInterrupt(true);
      return alarm.at(context.clock.now + this.period);
    }
    if (this.period > 0) counts.flags |= this.periodFlags;
    this.catchUp();
    context.setInterrupt(counts.flags !== 0);
    this.plan(openFlags);
    if (!wasClear || !alarm.armed || this.watchedOutputs !== 0 || !this.forecast?.to.countsAs(this.counter))
      return;
    this.period = alarm.cycle - state.cycle;
    this.periodFlags = counts.flags;
    this.forecast = undefined;
  }

  /** Drops that guess, which is no part of the state. */
  private planAfresh(): void {
    this.catchUp();
    this.plan();
  }

  private watchChanged(): void {
    const needing = (edge: Edges) =>
      this.outputs.reduce((mask, { edges }, n) => mask | (edges & edge ? 1 << n : 0), 0);
    this.watchedRises = needing(Edges.Rising);
    this.watchedFalls = needing(Edges.Falling);
    this.watchedOutputs = this.watchedRises | this.watchedFalls;
    this.forget();
    this.plan();
  }

  /** The settings are changing, or what is watched. */
  private forget(): void {
    this.forecast = undefined;
    this.forecasts.clear();
  }

  /** The cycle at which one of those outputs next moves, or the timer stops. */
  private foresee(outputs: number): number {
    return this.cycleAfter(this.predictor.foresee(this.counter, 0, outputs, outputs));
  }

  private cycleAfter(clocks: number): number {
    const cycle = this.state.cycle + clocks;
    return cycle > LAST_EXACT_CYCLE ? Infinity : cycle;
  }

  /** The same, as a board time. */
  private nextChange(outputs: number): number {
    this.catchUp();
    return this.context.clock.timeOf(this.foresee(outputs));
  }

  /** A match that stops and resets the timer clears the counts ahead of their time. */
  private nextCountChange(clocks: number): number {
    const { counter, settings } = this;
    const byCounting = counter.running && settings.countsClocks ? this.state.cycle + clocks : Infinity;
    const byStopping = settings.stops === 0 ? Infinity : this.foresee(0);
    return this.context.clock.timeOf(Math.min(byCounting, byStopping));
  }

  private ramp(): Ramp {
    const { counter, settings } = this;
    return { step: 1, period: settings.prescale + 1, steps: settings.countsClocks ? counter.evenCounts : 0 };
  }

  private update(): void {
    if (this.counter.levels !== this.state.drivenLevels) this.driveOutputs(0);
    this.context.setInterrupt(this.counts.flags !== 0);
    this.plan();
  }

  private reconfigure(): void {
    this.readSettings();
    this.judgeInputs();
    this.driveOutputs(0);
    this.update();
  }

  private restored(): void {
    this.period = 0;
    this.readSettings();
    this.plan();
  }

  private readSettings(): void {
    const { settings } = this;
    const { TCR, PR, EMR, CTCR, PWMC } = this.block.reg;
    for (const n of MATCH_CHANNELS) settings.matches[n] = this.matchRegister(n).value;
    settings.prescale = PR.value;
    settings.held = TCR.is(CRST);
    settings.countsClocks = !CTCR.is(CTM);
    this.readMatchControl();
    settings.lowers = channelMask(EMR.value, 4, 2);
    settings.raises = channelMask(EMR.value, 5, 2);
    settings.pwm = PWMC.value;
    this.usedInputs = 0;
    for (const n of CAPTURE_CHANNELS) {
      const edges = (this.captureControl(n) & Edges.Both) | this.countedEdges(n) | this.clearingEdges(n);
      this.inputs[n].listen(edges !== 0);
      if (edges !== 0) this.usedInputs |= 1 << n;
    }
  }

  private judgeInputs(): void {
    const { context } = this;
    const { TCR, CTCR, CCR } = this.block.reg;
    this.awaitedInputs.select(TCR.is(CEN) ? this.usedInputs : 0);
    const rule = CTCR.value !== 0 && TCR.is(CEN) ? ruleBrokenBy(CTCR.value, CCR.value) : undefined;
    if (rule) context.misused({ kind: 'broken-rule', block: context.name, rule });
  }

  private captureRead(): false {
    this.awaitedInputs.report();
    return false;
  }

  private readMatchControl(): void {
    const { settings } = this;
    const { value } = this.block.reg.MCR;
    this.forget();
    settings.interrupts = channelMask(value, 0, 3);
    settings.resets = channelMask(value, 1, 3);
    settings.stops = channelMask(value, 2, 3);
  }

  private matchControlWritten(): void {
    this.readMatchControl();
    this.update();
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
    this.forget();
    this.counts.unmatched |= 1 << n;
    const { interrupts, resets, stops } = this.settings;
    // A new duty cycle that nobody watches moves no alarm.
    if ((interrupts | resets | stops | this.watchedOutputs) & (1 << n)) this.plan();
  }

  private controlWritten(): void {
    const { TCR } = this.block.reg;
    this.counts.enabled = TCR.is(CEN);
    this.settings.held = TCR.is(CRST);
    this.forget();
    if (this.settings.held) this.counter.clear();
    this.judgeInputs();
    this.update();
  }

  private externalMatchWritten(): void {
    this.counts.matchLevels = this.block.reg.EMR.value & ALL_CHANNELS;
    this.reconfigure();
  }

  private clearFlags(mask: number): void {
    this.counts.flags &= ~mask;
    this.context.setInterrupt(this.counts.flags !== 0);
    if (this.period === 0 && this.openFlags !== this.awaitedFlags) this.plan();
  }

  private captureControl(n: CaptureChannel): number {
    return this.block.reg.CCR.value >>> (3 * n);
  }

  private countedEdges(n: CaptureChannel): number {
    const { CTCR } = this.block.reg;
    return CTCR.get(CIS) === n ? CTCR.get(CTM) : 0;
  }

  private clearingEdges(n: CaptureChannel): number {
    const { CTCR } = this.block.reg;
    const choice = CTCR.get(SELCC);
    if (!CTCR.is(ENCC) || choice >>> 1 !== n) return 0;
    return choice & 1 ? Edges.Falling : Edges.Rising;
  }

  /** The outputs follow a clock later, so that a wire from one back to this input cannot ring for ever. */
  private inputChanged(n: CaptureChannel, level: Level): void {
    const { context, state, counter } = this;
    if (!context.clock.running) return;
    this.catchUp();
    if (state.lastEdgeCycles[n] === state.cycle) {
      context.notModelled(
        `missing pulses on ${this.inputs[n].name} that are shorter than a clock: they all count`,
      );
    }
    state.lastEdgeCycles[n] = state.cycle;
    const edge = level ? Edges.Rising : Edges.Falling;
    if (this.captureControl(n) & edge) this.capture(n);
    if (this.countedEdges(n) & edge) counter.countEdge();
    if (this.clearingEdges(n) & edge) counter.clear();
    context.setInterrupt(this.counts.flags !== 0);
    this.plan();
  }

  private capture(n: CaptureChannel): void {
    const { CR0, CR1 } = this.block.reg;
    (n === 0 ? CR0 : CR1).value = this.counts.count;
    if (this.captureControl(n) & CAPTURE_INTERRUPT) this.counts.flags |= FIRST_CAPTURE_FLAG << n;
  }
}
