/** Estimates the chip's supply current from the data sheet. It works only when what draws current changes. */
import { lowestBit } from '../base/bits.js';
import type { StateStore } from '../base/state.js';
import { SECOND } from '../base/units.js';
import type { Chip } from '../chip/chip.js';
import {
  ANALOG_MA,
  blockMilliamperes,
  clkoutMilliamperes,
  coreMilliamperes,
  DEEP_POWER_DOWN_MA,
  DEEP_SLEEP_MA,
  GATED_BLOCKS,
  PULL_RESISTOR_MA,
} from '../chip/parts/currents.js';
import { PORT_COUNT } from '../chip/parts/packages.js';
import type { Pin } from '../chip/pins/pin.js';
import { WatchSet } from '../chip/pins/watch-set.js';
import { IRC_HZ } from '../chip/system/clock-tree.js';
import { SYSCON } from '../chip/system/syscon-registers.js';
import type { Scheduler } from '../chip/time/scheduler.js';
import type { InputPort } from './input-port.js';

export const METERED_MODES = ['active', 'sleep', 'deep-sleep', 'deep-power-down', 'reset', 'off'] as const;
export type MeteredMode = (typeof METERED_MODES)[number];
const ACTIVE = METERED_MODES.indexOf('active');
const SLEEP = METERED_MODES.indexOf('sleep');

const ANALOG_SWITCHES = [
  ['IRC', 'IRC_PD'],
  ['system oscillator', 'SYSOSC_PD'],
  ['watchdog oscillator', 'WDTOSC_PD'],
  ['PLL', 'SYSPLL_PD'],
  ['BOD', 'BOD_PD'],
] as const;

/** What draws current whether the core runs or sleeps. Snapshots depend on the order. */
const LOADS = [...GATED_BLOCKS, ...ANALOG_SWITCHES.map(([name]) => name), 'CLKOUT'];
const GATE_MASKS = GATED_BLOCKS.map((block) => SYSCON.SYSAHBCLKCTRL.fields[block].mask);
const ALL_GATES = GATE_MASKS.reduce((all, mask) => all | mask);
/** By the gate's bit. */
const BLOCK_OF_GATE = Array.from({ length: 32 }, (_, bit) => GATE_MASKS.indexOf(1 << bit));
const PINS_PER_PORT = 12;
const MHZ = 1e6;
const MILLIAMPERE = 1e-3;

/** Nanoseconds, and charges in milliampere nanoseconds. */
function emptyTotals() {
  return {
    time: new Float64Array(METERED_MODES.length),
    charge: new Float64Array(METERED_MODES.length),
    coreCharge: new Float64Array(METERED_MODES.length),
    loadCharge: new Float64Array(LOADS.length),
    pullUpCharge: new Float64Array(PORT_COUNT * PINS_PER_PORT),
    pullDownCharge: new Float64Array(PORT_COUNT * PINS_PER_PORT),
  };
}
type Totals = ReturnType<typeof emptyTotals>;

/** In seconds, coulombs and amperes. */
export interface AmmeterReading {
  readonly seconds: number;
  readonly average: number;
  /** Those in which time has passed. */
  readonly modes: readonly {
    readonly mode: MeteredMode;
    readonly seconds: number;
    readonly charge: number;
  }[];
  /** Each one's share of `average`, the largest first. */
  readonly drains: readonly { readonly name: string; readonly average: number }[];
}

export class Ammeter {
  /** Starts the totals again. */
  readonly clear: () => void;
  private readonly state;
  // The rest follows from the chip's registers, and holds from `state.since` on.
  private mode = ACTIVE;
  private hz = 0;
  private coreMa = 0;
  private sleepingCoreMa = 0;
  private readonly loadMa = new Float64Array(LOADS.length);
  private readonly blockMa = new Float64Array(GATED_BLOCKS.length);
  private readonly pullUps = new Int32Array(PORT_COUNT);
  private readonly pullDowns = new Int32Array(PORT_COUNT);
  private readonly watches: readonly WatchSet[];

  constructor(
    states: StateStore,
    private readonly scheduler: Scheduler,
    inputs: InputPort,
    private readonly chip: Chip,
  ) {
    const state = (this.state = states.keep(
      'ammeter',
      {
        ...emptyTotals(),
        since: 0,
        cyclesAsleep: 0,
        profile: 0,
        /** For each port, the pins whose resistor carries current. */
        heldLow: new Int32Array(PORT_COUNT),
        heldHigh: new Int32Array(PORT_COUNT),
        savedAt: 0,
      },
      { gather: () => void (state.savedAt = scheduler.now) },
    ));
    const { core, pins, power, syscon } = chip;
    this.watches = pins.ports.map((port) => new WatchSet(port.byBit, () => this.lookAtPins()));
    this.clear = inputs.define('ammeter', () => this.restart());
    syscon.clocks.changed.on(() => this.changeClocks());
    syscon.clocks.gated.on((changed) => this.followGates(changed, Math.max(0, scheduler.now - state.since)));
    pins.padAdjusted.on((pin) => {
      this.followPin(pin);
      this.lookAtPort(pin.port, scheduler.now);
    });
    chip.rom.powerProfileSet.on((profile) => this.setProfile(profile));
    chip.wasReset.on(() => this.setProfile(0));
    for (const event of [pins.configured, power.entered]) {
      event.on(() => {
        this.followPins();
        this.lookAtPins();
      });
    }
    core.hooks.fellAsleep.on(() => this.lookAtPins(syscon.clocks.system.timeOf(core.cycles)));
    states.restored.on(() => {
      this.followClocks();
      this.followPins();
      // The snapshot is from before there was an ammeter.
      if (state.savedAt !== scheduler.now) this.restart();
    });
    this.followClocks();
  }

  /** What the chip draws at this moment, in amperes. */
  get present(): number {
    return this.draw();
  }

  /** As `present`, for a core that is about to fall asleep or to wake. */
  draw(isAsleep = this.chip.core.activity === 'sleeping'): number {
    const totals = emptyTotals();
    this.addTo(totals, 1, Number(isAsleep && this.mode === ACTIVE));
    return sum(totals.charge) * MILLIAMPERE;
  }

  /** The mode of `set_power`, on a part that has it. */
  get profile(): number | undefined {
    return this.chip.features.has('power-profiles') ? this.state.profile : undefined;
  }

  read(): AmmeterReading {
    const totals = emptyTotals();
    for (const name of TOTALS) totals[name].set(this.state[name]);
    this.addUpTo(totals, this.scheduler.now);
    const time = sum(totals.time);
    const drain = (name: string, charge: number) => ({ name, average: (charge / time) * MILLIAMPERE });
    const ofPins = (charges: Float64Array, describe: (pin: string) => string) =>
      this.chip.pins.all.map(({ name, port, bit }) =>
        drain(describe(name), charges[port * PINS_PER_PORT + bit]),
      );
    const drains = [
      ...METERED_MODES.map((mode, index) => drain(`core and memories, ${mode}`, totals.coreCharge[index])),
      ...LOADS.map((name, index) =>
        drain(index < GATED_BLOCKS.length ? `${name} clock` : name, totals.loadCharge[index]),
      ),
      ...ofPins(totals.pullUpCharge, (pin) => `pull-up of ${pin}, held low`),
      ...ofPins(totals.pullDownCharge, (pin) => `pull-down of ${pin}, held high`),
    ];
    return {
      seconds: time / SECOND,
      average: time > 0 ? (sum(totals.charge) / time) * MILLIAMPERE : this.present,
      modes: METERED_MODES.map((mode, index) => ({
        mode,
        seconds: totals.time[index] / SECOND,
        charge: (totals.charge[index] * MILLIAMPERE) / SECOND,
      })).filter(({ seconds }) => seconds > 0),
      drains: drains.filter(({ average }) => average > 0).sort((a, b) => b.average - a.average),
    };
  }

  /** Pins are looked at now and then, since following each edge would slow every pin down. */
  lookAtPins(now = this.scheduler.now): void {
    for (let index = 0; index < PORT_COUNT; index++) this.lookAtPort(index, now);
  }

  private lookAtPort(index: number, now: number): void {
    const { heldLow, heldHigh } = this.state;
    const port = this.chip.pins.ports[index];
    // A peripheral's signal is at rest only in Deep-sleep.
    if (this.mode !== ACTIVE) port.catchUp();
    const counted = this.mode === ACTIVE ? port.steadyGpio : -1;
    const { levels } = port.state;
    const low = this.pullUps[index] & counted & ~levels;
    const high = this.pullDowns[index] & counted & levels;
    if (low === heldLow[index] && high === heldHigh[index]) return;
    this.close(now);
    heldLow[index] = low;
    heldHigh[index] = high;
  }

  private restart(): void {
    for (const name of TOTALS) this.state[name].fill(0);
    this.state.since = this.scheduler.now;
    this.state.cyclesAsleep = this.chip.core.cyclesAsleep;
    this.lookAtPins();
  }

  private changeClocks(): void {
    this.close(this.scheduler.now);
    this.followClocks();
  }

  private setProfile(profile: number): void {
    this.state.profile = profile;
    this.changeClocks();
  }

  private close(now: number): void {
    const { state } = this;
    if (now <= state.since) return;
    this.addUpTo(state, now);
    state.since = now;
    state.cyclesAsleep = this.chip.core.cyclesAsleep;
  }

  private addUpTo(totals: Totals, now: number): void {
    const time = Math.max(0, now - this.state.since);
    this.addTo(totals, time, this.timeAsleep(time));
  }

  /** Of that time since `state.since`. */
  private timeAsleep(time: number): number {
    const cycles = this.chip.core.cyclesAsleep - this.state.cyclesAsleep;
    return this.mode === ACTIVE && this.hz > 0 ? Math.min(time, (cycles * SECOND) / this.hz) : 0;
  }

  private addTo(totals: Totals, time: number, timeAsleep: number): void {
    const { loadMa, state } = this;
    let restMa = 0;
    for (let index = 0; index < loadMa.length; index++) {
      totals.loadCharge[index] += loadMa[index] * time;
      restMa += loadMa[index];
    }
    restMa +=
      addPulls(totals.pullUpCharge, state.heldLow, time) +
      addPulls(totals.pullDownCharge, state.heldHigh, time);
    addMode(totals, this.mode, time - timeAsleep, this.coreMa, restMa);
    if (timeAsleep > 0) addMode(totals, SLEEP, timeAsleep, this.sleepingCoreMa, restMa);
  }

  private followClocks(): void {
    const { part, power, syscon } = this.chip;
    const { clocks } = syscon;
    const { series } = part;
    this.mode = METERED_MODES.indexOf(power.mode);
    this.hz = clocks.system.hz;
    // The data sheet has no figure for a chip that is held in reset. Its IRC runs, and its core does not.
    const isReset = power.mode === 'reset';
    const megahertz = (isReset ? IRC_HZ : this.hz) / MHZ;
    const isOnWatchdogOscillator = clocks.sourceIn('MAINCLKSEL') === 'watchdogOscillator';
    const setup = { series, megahertz, isOnWatchdogOscillator, profile: this.profile };
    this.sleepingCoreMa = coreMilliamperes('sleep', setup);
    this.coreMa = {
      active: coreMilliamperes('active', setup),
      'deep-sleep': DEEP_SLEEP_MA[series],
      'deep-power-down': DEEP_POWER_DOWN_MA,
      reset: this.sleepingCoreMa + ANALOG_MA.IRC,
      off: 0,
    }[power.mode];
    GATED_BLOCKS.forEach((block, index) => (this.blockMa[index] = blockMilliamperes(block, this.hz / MHZ)));
    ANALOG_SWITCHES.forEach(([name, bit], index) => {
      this.loadMa[GATED_BLOCKS.length + index] = clocks.isPowered(bit) ? ANALOG_MA[name] : 0;
    });
    this.loadMa[LOADS.length - 1] = clkoutMilliamperes(clocks.clkoutHz / MHZ);
    this.followGates(-1, 0);
  }

  /**
   * Firmware may gate a block around each use, so the other totals are left open. The block's new current will be
   * counted for the time that has passed too, which is made up for here.
   */
  private followGates(changed: number, passed: number): void {
    const { state, loadMa } = this;
    const gates = this.chip.syscon.block.reg.SYSAHBCLKCTRL.value;
    const asleep = this.timeAsleep(passed);
    for (let rest = changed & ALL_GATES; rest !== 0; rest &= rest - 1) {
      const index = BLOCK_OF_GATE[lowestBit(rest)];
      const milliamperes = gates & rest & -rest ? this.blockMa[index] : 0;
      const fall = loadMa[index] - milliamperes;
      loadMa[index] = milliamperes;
      state.loadCharge[index] += fall * passed;
      state.charge[this.mode] += fall * (passed - asleep);
      state.charge[SLEEP] += fall * asleep;
    }
  }

  private followPins(): void {
    const { pins, power } = this.chip;
    pins.ports.forEach((port, index) => {
      let wired = 0;
      for (const pin of port.pins) {
        this.followPin(pin);
        if (power.mode === 'deep-sleep' && pin.setup.signal === 'GPIO' && pin.outputs.length > 1)
          wired |= pin.mask;
      }
      // A button that is let go in Deep-sleep takes away most of the current.
      this.watches[index].select(wired & (this.pullUps[index] | this.pullDowns[index]) & port.steadyGpio);
    });
  }

  private followPin({ setup: { pull, analog }, port, mask }: Pin): void {
    const { pullUps, pullDowns } = this;
    pullUps[port] = (pullUps[port] & ~mask) | (!analog && pull === 'up' ? mask : 0);
    pullDowns[port] = (pullDowns[port] & ~mask) | (!analog && pull === 'down' ? mask : 0);
  }
}

const TOTALS = Object.keys(emptyTotals()) as (keyof Totals)[];

function sum(values: Float64Array): number {
  return values.reduce((total, value) => total + value, 0);
}

function addMode(totals: Totals, mode: number, time: number, coreMa: number, restMa: number): void {
  totals.time[mode] += time;
  totals.coreCharge[mode] += coreMa * time;
  totals.charge[mode] += (coreMa + restMa) * time;
}

/** Returns what those pins draw together. */
function addPulls(charges: Float64Array, masks: Int32Array, time: number): number {
  let milliamperes = 0;
  for (let port = 0; port < PORT_COUNT; port++) {
    for (let rest = masks[port]; rest !== 0; rest &= rest - 1) {
      charges[port * PINS_PER_PORT + lowestBit(rest)] += PULL_RESISTOR_MA * time;
      milliamperes += PULL_RESISTOR_MA;
    }
  }
  return milliamperes;
}
