import { Emitter } from '../base/emitter.js';
import type { Notice } from '../base/notice.js';
import type { ReadStability, RegisterBlock } from '../base/register-block.js';
import type { StateStore } from '../base/state.js';
import { Core, type EngineChoice } from '../cpu/core/core.js';
import { CoreMemory } from '../cpu/core/memory.js';
import { GENERAL_REGISTERS } from '../cpu/core/registers.js';
import type { CoreStop } from '../cpu/core/stop.js';
import type { CoreSystem, Latch } from '../cpu/core/system.js';
import { PMU_SITE, SYSCON_SITE } from './blocks.js';
import { PeripheralBus } from './bus.js';
import { Flash } from './flash.js';
import {
  GPIO_DATA_BYTES,
  GPIO_PORT_BYTES,
  GPIO_PORTS,
  RAM_BASE,
  ROM_BASE,
  ROM_BYTES,
  VECTOR_WINDOW_BYTES,
} from './memory-map.js';
import type { Misuse } from './misuse.js';
import type { Feature, Part } from './parts/part.js';
import { PeripheralSet } from './peripheral-set.js';
import { synchronizeGpio } from './peripherals/gpio-synchronizer.js';
import { Iocon } from './peripherals/iocon.js';
import { Pins } from './pins/pins.js';
import { BootRom } from './rom/boot-rom.js';
import type { Reporter } from './peripheral-context.js';
import { Specimen } from './specimen.js';
import { Pmu } from './system/pmu.js';
import { PowerControl } from './system/power-control.js';
import { Supply } from './system/supply.js';
import { type ChipResetCause, losesPower, Syscon } from './system/syscon.js';
import type { Clock } from './time/clock.js';
import type { Scheduler } from './time/scheduler.js';

export const ENGINES = ['auto', 'interpreter'] as const;
export type Engine = (typeof ENGINES)[number];

export interface ChipOptions {
  readonly part: Part;
  readonly crystalHz: number;
  readonly engine: EngineChoice;
  readonly seed: number;
}

/** `reset`: the core has just come out of reset, and is at the start of the boot ROM. */
export type ChipStop = CoreStop | { readonly kind: 'reset' };

const RESET_STOP: ChipStop = { kind: 'reset' };

/** One LPC111x: builds its parts, and runs the core and the scheduler in step. */
export class Chip {
  readonly notices = new Emitter<Notice>();
  readonly misused = new Emitter<Misuse>();
  /** A reset is about to begin. Everything is still as the firmware left it. */
  readonly resetting = new Emitter<ChipResetCause>();
  /** Every block has just been reset. */
  readonly wasReset = new Emitter<ChipResetCause>();
  /** `run` is about to return, so whatever was put off while `inRun` must catch up. */
  readonly runOver = new Emitter();
  inRun = false;
  readonly part: Part;
  readonly features: ReadonlySet<Feature>;
  readonly specimen: Specimen;
  readonly memory: CoreMemory;
  readonly core: Core;
  readonly flash: Flash;
  readonly pins: Pins;
  readonly bus = new PeripheralBus();
  readonly syscon: Syscon;
  readonly supply: Supply;
  readonly peripherals: PeripheralSet;
  readonly rom: BootRom;
  readonly power: PowerControl;
  readonly notModelled: Reporter['notModelled'];
  readonly pmu: Pmu;
  private readonly clock: Clock;
  private runEnded = false;
  private readonly looks: (() => void)[] = [];

  constructor(
    private readonly scheduler: Scheduler,
    states: StateStore,
    { part, crystalHz, engine, seed }: ChipOptions,
  ) {
    const reporter = this.createReporter();
    this.notModelled = reporter.notModelled;
    const features = (this.features = part.features());
    this.part = part;
    const specimen = (this.specimen = new Specimen(states, seed));
    const layout = {
      flashBytes: part.flashBytes,
      ramBase: RAM_BASE,
      ramBytes: part.ramBytes,
      romBase: ROM_BASE,
      romBytes: ROM_BYTES,
      vectorWindowBytes: VECTOR_WINDOW_BYTES,
    };
    const memory = (this.memory = new CoreMemory(layout, states));
    const system = this.createCoreSystem();
    const core = (this.core = new Core({ memory, system, states, engine, notify: reporter.notify }));
    const flash = (this.flash = new Flash(states.scope('flash'), memory, scheduler, reporter, specimen));
    const pins = (this.pins = new Pins(states.scope('pins'), part, specimen));

    const syscon = (this.syscon = new Syscon(
      { ...SYSCON_SITE, features, states: states.scope(SYSCON_SITE.name) },
      { scheduler, core, memory, pins, reporter, specimen, crystalHz, partId: part.id },
    ));
    const pmu = (this.pmu = new Pmu(
      { ...PMU_SITE, features, states: states.scope(PMU_SITE.name) },
      () => core.sleeps,
    ));
    const supply = (this.supply = new Supply(states, syscon));
    this.bus.attach(syscon.block);
    this.bus.attach(pmu.block);
    this.peripherals = new PeripheralSet(
      states,
      this.bus,
      syscon,
      { features, pins, specimen, ...reporter },
      {
        core,
        memory,
        supply,
        clocks: syscon.clocks,
        requestReset: (cause) => this.power.requestReset(cause),
      },
    );
    synchronizeGpio(this.peripherals.mounted, core, memory);
    this.rom = new BootRom(states.scope('rom'), {
      part,
      features,
      scheduler,
      core,
      memory,
      flash,
      syscon,
      peripherals: this.peripherals,
      pins,
      reporter,
    });
    this.power = new PowerControl(states, {
      scheduler,
      core,
      syscon,
      pmu,
      supply,
      pins,
      reporter,
      resetChip: (cause) => this.reset(cause),
      releasePins: () => this.peripherals.find(Iocon)?.releasePins(),
    });

    this.clock = syscon.clocks.system;
    this.clock.changed.on(() => this.systemClockChanged());
    scheduler.horizonMoved = () => core.dropDeadline();
  }

  /** Every block of registers, the core's too, in address order. */
  get blocks(): RegisterBlock[] {
    return [...this.bus.blocks, ...this.core.privateBus.blocks].sort((a, b) => a.base - b.base);
  }

  /** What RAM holds when its power comes on. A chip's cells fall much the same way each time, and here exactly so. */
  get ramAtPowerOn(): Uint8Array {
    return this.specimen.bytes('RAM', this.part.ramBytes);
  }

  /** Whether the core is executing instructions, or will at once. */
  get busy(): boolean {
    return this.clock.running && this.core.activity === 'running';
  }

  /** The board time up to which nothing will happen, unless something comes from outside. */
  get quietUntil(): number {
    const { core, clock, scheduler } = this;
    if (!clock.running) return scheduler.next;
    if (this.busy || core.wakeRequested) return scheduler.now;
    return Math.min(scheduler.next, core.sysTickCanWake() ? clock.timeOf(core.sysTick.dueAt) : Infinity);
  }

  /** Whether only something from outside can make the core execute again. */
  get needsInputToWake(): boolean {
    const { core, scheduler } = this;
    if (this.quietUntil === Infinity) return true;
    return !this.busy && core.activity !== 'parked' && !core.canWake() && !scheduler.restartPending;
  }

  /** Runs to the first instruction boundary at or past that board time or that cycle, or to a stop. */
  run(until: number, untilCycle = Infinity): ChipStop | undefined {
    this.inRun = true;
    const stop = this.runCore(until, untilCycle);
    this.inRun = false;
    this.runOver.emit();
    return stop;
  }

  private runCore(until: number, untilCycle: number): ChipStop | undefined {
    const { scheduler, core, clock } = this;
    this.runEnded = false;
    for (;;) {
      if (this.settle()) return RESET_STOP;
      if (this.hasEnded() || scheduler.now >= until || core.cycles >= untilCycle) return undefined;
      if (!clock.running) {
        scheduler.advanceTo(Math.min(scheduler.deadline, until));
        continue;
      }
      const stop = core.run(Math.min(clock.cycleFrom(until), untilCycle));
      if (stop) return this.settle() ? RESET_STOP : stop;
    }
  }

  /** Makes `run` return at the next instruction boundary. */
  endRun(): void {
    this.runEnded = true;
    this.core.endRun();
  }

  /** Calls back once the running instruction is complete, when the core's registers are up to date. Only to look. */
  afterInstruction(look: () => void): void {
    this.looks.push(look);
    this.core.endRun();
  }

  /** As `run`, but with the core halted, so that only the peripherals move on. */
  runHalted(until: number, untilCycle = Infinity): void {
    const { scheduler, core, clock } = this;
    for (this.settle(); scheduler.now < until && core.cycles < untilCycle; this.settle()) {
      const horizon = Math.min(scheduler.next, until);
      if (clock.running) core.idle(Math.min(clock.cycleFrom(horizon), untilCycle));
      else if (horizon === Infinity) return;
      else scheduler.advanceTo(horizon);
    }
  }

  /** Brings the rest of the chip level with the core. True if the core has just come out of reset. */
  settle(): boolean {
    this.catchUp();
    if (this.looks.length > 0) for (const look of this.looks.splice(0)) look();
    return this.power.service();
  }

  private hasEnded(): boolean {
    return this.runEnded;
  }

  private catchUp(): void {
    if (this.clock.running) this.clock.advanceTo(this.core.cycles);
  }

  private reset(cause: ChipResetCause): void {
    this.resetting.emit(cause);
    const cold = losesPower(cause);
    if (cold) this.memory.store(RAM_BASE, this.ramAtPowerOn);
    this.syscon.reset(cause);
    this.pmu.reset(cause);
    this.peripherals.reset(cause);
    if (cold) this.syscon.capturePins();
    this.rom.reset(cause);
    this.core.reset(cold ? 'power' : 'warm');
    // Unknown after any reset (UM10398 table 420).
    for (const name of [...GENERAL_REGISTERS, 'psp'] as const)
      this.core.writeRegister(name, this.specimen.word(name));
    this.wasReset.emit(cause);
  }

  private systemClockChanged(): void {
    this.core.endRun();
    if (this.clock.running || this.power.mode !== 'active') return;
    const cause = this.syscon.clocks.rates().main === 0 ? 'its source is not running' : 'SYSAHBCLKDIV is 0';
    this.notices.emit({ level: 'warning', text: `The system clock has stopped, because ${cause}.` });
  }

  private readonly countInCycles = (stability: ReadStability): void => {
    const { scheduler } = this;
    const { nextOverrun } = scheduler;
    const change = stability.stableUntil < nextOverrun ? stability.stableUntil : nextOverrun;
    // A count goes on from its own next change, which that alarm is not.
    if (nextOverrun !== Infinity) stability.ramp = undefined;
    if (change !== Infinity)
      stability.stableUntil = change > scheduler.now ? this.clock.cycleFrom(change) : 0;
  };

  /** None while an alarm may go off late, which the look at the port may itself bring about. */
  private latchAt(address: number): Latch | undefined {
    const mayBeLate = () => this.scheduler.nextOverrun !== Infinity;
    const latch = mayBeLate() ? undefined : this.bus.latchAt(address);
    return mayBeLate() ? undefined : latch;
  }

  private createCoreSystem(): CoreSystem {
    return {
      read: (address, size, stability) => {
        this.catchUp();
        const value = this.bus.read(address, size, stability);
        if (stability !== undefined) this.countInCycles(stability);
        return value;
      },
      write: (address, size, value) => {
        this.catchUp();
        return this.bus.write(address, value, size);
      },
      blockAt: (address) => this.bus.blockAt(address),
      beforeAccess: () => this.catchUp(),
      countInCycles: this.countInCycles,
      latches: { count: GPIO_PORTS, strideBytes: GPIO_PORT_BYTES, windowBytes: GPIO_DATA_BYTES },
      latchAt: (address) => this.latchAt(address),
      writeLatch: (address, value) => this.bus.write(address, value),
      catchUp: () => {
        this.scheduler.forgetHorizon();
        this.catchUp();
        return this.clock.cycleFrom(this.scheduler.runAhead());
      },
      presentCycle: () => this.clock.now,
      requestReset: () => this.power.requestReset('system'),
      romCall: (code) => {
        this.catchUp();
        return this.rom.call(code);
      },
    };
  }

  private createReporter(): Reporter {
    const reported = new Set<string>();
    return {
      notify: (notice) => this.notices.emit(notice),
      misused: (misuse) => this.misused.emit(misuse),
      notModelled: (text) => {
        if (reported.has(text)) return;
        reported.add(text);
        this.notices.emit({ level: 'warning', text: `Not modelled: ${text}.` });
      },
    };
  }
}
