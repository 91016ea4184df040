/** Oscillators, PLL, selectors and dividers (UM10398 3.4, 3.11). */
import { lowestBit } from '../../base/bits.js';
import { Emitter } from '../../base/emitter.js';
import type { Registers } from '../../base/register-block.js';
import type { Register } from '../../base/register.js';
import type { StateStore } from '../../base/state.js';
import { MICROSECOND } from '../../base/units.js';
import type { Pins } from '../pins/pins.js';
import { SQUARE_WAVE, Waveform } from '../pins/waveform.js';
import type { Specimen } from '../specimen.js';
import { Clock } from '../time/clock.js';
import type { ClockSource } from '../time/oscillator.js';
import type { Alarm, Scheduler } from '../time/scheduler.js';
import {
  type ClockGate,
  type PowerSwitch,
  type SYSCON,
  WATCHDOG_OSCILLATOR_KHZ,
} from './syscon-registers.js';

export const IRC_HZ = 12_000_000;
/** From the data sheet. */
const IRC_TOLERANCE = 0.01;
const WATCHDOG_OSCILLATOR_TOLERANCE = 0.4;
/** The data sheet's settling time. */
const PLL_LOCK_TIME = 100 * MICROSECOND;
/** A value of WDTCLKSEL. */
const WATCHDOG_ON_OWN_OSCILLATOR = 2;

export type Selector = 'SYSPLLCLKSEL' | 'MAINCLKSEL' | 'WDTCLKSEL' | 'CLKOUTCLKSEL';

/** In `deep-sleep` only the watchdog oscillator can run; in `off` nothing does. */
export type ClockMode = 'run' | 'deep-sleep' | 'off';

/** Where a block's clock comes from. With no divider named, it is the system clock. */
export interface ClockFeed {
  readonly divider?: 'UARTCLKDIV' | 'SSP0CLKDIV' | 'SSP1CLKDIV' | 'WDTCLKDIV';
  readonly gate?: ClockGate;
  readonly power?: PowerSwitch;
}

export interface SourceRates {
  readonly irc: number;
  readonly systemOscillator: number;
  readonly watchdogOscillator: number;
  readonly pllInput: number;
  readonly pllOutput: number;
  readonly main: number;
}

/** What each value of a selector picks. */
const SOURCES: Record<Selector, readonly (keyof SourceRates)[]> = {
  SYSPLLCLKSEL: ['irc', 'systemOscillator'],
  MAINCLKSEL: ['irc', 'pllInput', 'watchdogOscillator', 'pllOutput'],
  WDTCLKSEL: ['irc', 'main', 'watchdogOscillator'],
  CLKOUTCLKSEL: ['irc', 'systemOscillator', 'watchdogOscillator', 'main'],
};

/** A selector goes from one value to another. A source is undefined where the value is reserved. */
export interface SourceSwitch {
  readonly selector: Selector;
  readonly from: keyof SourceRates | undefined;
  readonly to: keyof SourceRates | undefined;
}

/** A block's clock, and what feeds it. */
interface Branch {
  readonly clock: Clock;
  readonly divider: Register;
  /** In SYSAHBCLKCTRL; 0 if it has no gate. */
  readonly gateMask: number;
  readonly power: PowerSwitch | undefined;
}

interface ClockTreeState {
  mode: ClockMode;
  /** What each selector held at its last update. */
  selected: Record<Selector, number>;
  main: ClockSource;
  pllHz: number;
  watchdogSourceLocked: boolean;
  watchdogOscillatorHeld: boolean;
}

export class ClockTree {
  /** Rates or power may have changed. */
  readonly changed = new Emitter();
  /** Those gates of SYSAHBCLKCTRL may have. With all of them, so may the reset lines. */
  readonly gated = new Emitter<number>();
  /** A selector is about to take another source. */
  readonly switching = new Emitter<SourceSwitch>();
  /** The core's clock. Its count is the core's cycle count. */
  readonly system: Clock;
  private readonly state: ClockTreeState;
  private readonly branches: Branch[] = [];
  private readonly byGate = Array.from({ length: 32 }, (): Branch[] => []);
  private readonly pllSettling: Alarm;
  /** Counts both edges of CLKOUT. */
  private readonly clkoutEdges: Clock;
  private readonly clkout: Waveform;

  constructor(
    private readonly reg: Registers<typeof SYSCON>,
    private readonly scheduler: Scheduler,
    states: StateStore,
    pins: Pins,
    private readonly crystalHz: number,
    private readonly specimen: Specimen,
  ) {
    this.state = states.keep('clocks', {
      mode: 'off',
      selected: { SYSPLLCLKSEL: 0, MAINCLKSEL: 0, WDTCLKSEL: 0, CLKOUTCLKSEL: 0 },
      main: { hz: 0, origin: 0 },
      pllHz: 0,
      watchdogSourceLocked: false,
      watchdogOscillatorHeld: false,
    });
    this.system = this.addClock(states, 'systemClock', {});
    this.pllSettling = scheduler.alarm(states, 'pllSettling', () => reg.SYSPLLSTAT.set('LOCK', 1));
    this.clkoutEdges = new Clock(scheduler, states, 'clkoutEdges');
    this.clkout = new Waveform(states, pins, pins.output('CLKOUT'), this.clkoutEdges);
  }

  get clkoutHz(): number {
    return this.clkoutEdges.hz / 2;
  }

  get nominalSystemHz(): number {
    return this.system.running ? this.rates('nominal').main / this.reg.SYSAHBCLKDIV.get('DIV') : 0;
  }

  /** Whether the main clock comes from the IRC, through the PLL or not. */
  get runsOnIrc(): boolean {
    const pllInput = this.selected('SYSPLLCLKSEL') === 0;
    return [true, pllInput, false, pllInput][this.selected('MAINCLKSEL')];
  }

  addClock(states: StateStore, name: string, { divider, gate, power }: ClockFeed): Clock {
    const clock = new Clock(this.scheduler, states, name);
    const gateMask = gate ? this.reg.SYSAHBCLKCTRL.layout.fields[gate].mask : 0;
    const branch = { clock, divider: this.reg[divider ?? 'SYSAHBCLKDIV'], gateMask, power };
    this.branches.push(branch);
    if (gate) this.byGate[lowestBit(gateMask)].push(branch);
    return clock;
  }

  /** The source in use, which lags the register until its update bit rises. */
  selected(selector: Selector): number {
    return this.state.selected[selector];
  }

  /** Likewise, by name. */
  sourceIn(selector: Selector): keyof SourceRates | undefined {
    return SOURCES[selector].at(this.selected(selector));
  }

  reset(): void {
    this.state.selected = { SYSPLLCLKSEL: 0, MAINCLKSEL: 0, WDTCLKSEL: 0, CLKOUTCLKSEL: 0 };
    this.state.watchdogSourceLocked = this.state.watchdogOscillatorHeld = false;
    this.update();
  }

  setMode(mode: ClockMode): void {
    this.state.mode = mode;
    this.update();
  }

  /** An enabled watchdog keeps its clock source until the next reset (UM10398 22.1, 23.1). */
  lockWatchdogSource(): void {
    this.state.watchdogSourceLocked = true;
  }

  /** PDRUNCFG cannot stop the oscillator of a running windowed watchdog (UM10398 22.3). PDSLEEPCFG still can. */
  holdWatchdogOscillator(): void {
    const inUse = this.selected('WDTCLKSEL') === WATCHDOG_ON_OWN_OSCILLATOR && this.isPowered('WDTOSC_PD');
    this.state.watchdogOscillatorHeld = inUse;
  }

  switchSource(selector: Selector): void {
    if (selector === 'WDTCLKSEL' && this.state.watchdogSourceLocked) return;
    const value = this.reg[selector].get('SEL');
    if (value !== this.selected(selector))
      this.switching.emit({ selector, from: this.sourceIn(selector), to: SOURCES[selector].at(value) });
    this.state.selected[selector] = value;
    this.update();
  }

  isPowered(block: PowerSwitch): boolean {
    const { mode } = this.state;
    const held = block === 'WDTOSC_PD' && this.state.watchdogOscillatorHeld;
    if (mode !== 'deep-sleep') return mode === 'run' && (held || !this.reg.PDRUNCFG.is(block));
    return (block === 'BOD_PD' || block === 'WDTOSC_PD') && !this.reg.PDSLEEPCFG.is(block);
  }

  /** The manual's limits apply to the `nominal` rates, which leave out how far this chip's oscillators are off. */
  rates(which: 'actual' | 'nominal' = 'actual'): SourceRates {
    const { reg, specimen } = this;
    const rateOf = (name: string, hz: number, tolerance: number) =>
      which === 'nominal' ? hz : Math.round(hz * specimen.deviation(name, tolerance));
    const irc =
      this.isPowered('IRC_PD') && this.isPowered('IRCOUT_PD') ? rateOf('IRC', IRC_HZ, IRC_TOLERANCE) : 0;
    const systemOscillator = this.isPowered('SYSOSC_PD') ? this.crystalHz : 0;
    const analogHz = this.isPowered('WDTOSC_PD')
      ? rateOf(
          'watchdog oscillator',
          WATCHDOG_OSCILLATOR_KHZ[reg.WDTOSCCTRL.get('FREQSEL')] * 1000,
          WATCHDOG_OSCILLATOR_TOLERANCE,
        )
      : 0;
    const watchdogOscillator = analogHz / (2 * (1 + reg.WDTOSCCTRL.get('DIVSEL')));
    const pllInput = this.choose('SYSPLLCLKSEL', { irc, systemOscillator });
    // Real firmware selects the PLL before it has locked, and gets away with it.
    const pllOutput = this.isPowered('SYSPLL_PD') ? pllInput * (reg.SYSPLLCTRL.get('MSEL') + 1) : 0;
    const main = this.choose('MAINCLKSEL', { irc, pllInput, watchdogOscillator, pllOutput });
    return { irc, systemOscillator, watchdogOscillator, pllInput, pllOutput, main };
  }

  /** Works every clock out again from the registers. */
  update(): void {
    const { state } = this;
    const rates = this.rates();
    if (rates.main !== state.main.hz) state.main = { hz: rates.main, origin: this.scheduler.now };
    if (rates.pllOutput !== state.pllHz) this.restartPll(rates.pllOutput);
    for (const branch of this.branches) this.tune(branch, rates);
    this.updateClkout(rates);
    this.gated.emit(-1);
    this.changed.emit();
  }

  /** As `update`, when only those bits of SYSAHBCLKCTRL have changed. Firmware may gate a block around each use. */
  updateGates(changed: number): void {
    for (let rest = changed; rest !== 0; rest &= rest - 1)
      for (const branch of this.byGate[lowestBit(rest)]) this.tune(branch);
    this.gated.emit(changed);
  }

  private tune({ clock, divider, gateMask, power }: Branch, rates?: SourceRates): void {
    const { reg } = this;
    const on = (gateMask & ~reg.SYSAHBCLKCTRL.value) === 0 && (!power || this.isPowered(power));
    const isWatchdog = divider === reg.WDTCLKDIV;
    const source = isWatchdog
      ? this.sourceOf(this.choose('WDTCLKSEL', rates ?? this.rates()))
      : this.state.main;
    clock.tune(source, on ? divider.value : 0);
  }

  private choose(selector: Selector, rates: Partial<SourceRates>): number {
    const source = this.sourceIn(selector);
    return (source && rates[source]) ?? 0;
  }

  private sourceOf(hz: number): ClockSource {
    return hz === this.state.main.hz ? this.state.main : { hz, origin: 0 };
  }

  private restartPll(hz: number): void {
    this.state.pllHz = hz;
    this.reg.SYSPLLSTAT.set('LOCK', 0);
    this.pllSettling.after(hz === 0 ? Infinity : PLL_LOCK_TIME);
  }

  private updateClkout(rates: SourceRates): void {
    const { hz, origin } = this.sourceOf(this.choose('CLKOUTCLKSEL', rates));
    const edges = this.clkoutEdges;
    const wasRunning = edges.running;
    edges.tune({ hz: 2 * hz, origin }, this.reg.CLKOUTCLKDIV.get('DIV'));
    if (!edges.running) this.clkout.hold(0);
    else if (!wasRunning)
      this.clkout.play({ start: edges.now + 1, cyclesPerStep: 1, bits: SQUARE_WAVE, steps: Infinity });
  }
}
