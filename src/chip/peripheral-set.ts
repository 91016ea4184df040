import type { StateStore } from '../base/state.js';
import { BLOCK_SITES, type BlockSite, type BlockParts } from './blocks.js';
import type { PeripheralBus } from './bus.js';
import type { Peripheral, ResetCause, PeripheralContext } from './peripheral-context.js';
import { IRQ_NAMES } from './system/interrupt-lines.js';
import type { Syscon } from './system/syscon.js';
import type { Clock } from './time/clock.js';

export interface MountedBlock {
  readonly site: BlockSite;
  readonly peripheral: Peripheral;
  readonly clock: Clock;
  /** In SYSAHBCLKCTRL and in PRESETCTRL; 0 where it has no bit. */
  readonly gateMask: number;
  readonly resetMask: number;
}

type SharedContext = Pick<
  PeripheralContext,
  'features' | 'pins' | 'specimen' | 'notify' | 'notModelled' | 'misused'
>;

function lacksIrq(name: string): never {
  throw new Error(`${name} sets its interrupt, but is not in IRQ_NAMES`);
}

/** Builds the blocks that a part has, and applies SYSCON's clock gates and reset lines to them. */
export class PeripheralSet {
  readonly mounted: readonly MountedBlock[];
  private readonly state: { released: number };
  /** Firmware may gate a block around each use. */
  private latest: { gates: number; blocks: readonly MountedBlock[] } = { gates: 0, blocks: [] };

  constructor(
    states: StateStore,
    bus: PeripheralBus,
    private readonly syscon: Syscon,
    shared: SharedContext,
    parts: BlockParts,
  ) {
    this.mounted = BLOCK_SITES.filter(({ needs }) => !needs || shared.features.has(needs)).map((site) => {
      const { name, about, base, gate } = site;
      const scope = states.scope(name);
      const clock = syscon.clocks.addClock(scope, 'clock', site.clock ?? { gate });
      const irq = IRQ_NAMES.indexOf(name);
      const setInterrupt = irq < 0 ? () => lacksIrq(name) : (level: boolean) => syscon.lines.set(irq, level);
      const peripheral = site.create(
        { ...shared, name, about, base, states: scope, clock, setInterrupt },
        parts,
      );
      const { SYSAHBCLKCTRL, PRESETCTRL } = syscon.block.reg;
      const gateMask = SYSAHBCLKCTRL.layout.fields[gate].mask;
      const resetMask = site.resetLine ? PRESETCTRL.layout.fields[site.resetLine].mask : 0;
      bus.attach(peripheral.block, peripheral.latch);
      return { site, peripheral, clock, gateMask, resetMask };
    });
    this.state = states.keep('resetLines', { released: 0 }, { afterRestore: () => this.applyGates(-1) });
    syscon.clocks.gated.on((changed) => this.applyGates(changed));
  }

  /** The block of that class, and that name where there are several; undefined if the part lacks it. */
  find<Kind extends Peripheral>(kind: new (...args: never[]) => Kind, name?: string): Kind | undefined {
    for (const { site, peripheral } of this.mounted) {
      if (peripheral instanceof kind && (name === undefined || site.name === name)) return peripheral;
    }
    return undefined;
  }

  reset(cause: ResetCause): void {
    for (const { peripheral } of this.mounted) peripheral.reset(cause);
  }

  private applyGates(changed: number): void {
    const { SYSAHBCLKCTRL, PRESETCTRL } = this.syscon.block.reg;
    const newlyHeld = this.state.released & ~PRESETCTRL.value;
    this.state.released = PRESETCTRL.value;
    if (changed !== this.latest.gates)
      this.latest = { gates: changed, blocks: this.mounted.filter(({ gateMask }) => gateMask & changed) };
    for (const { peripheral, gateMask, resetMask } of this.latest.blocks) {
      peripheral.block.isDead =
        (SYSAHBCLKCTRL.value & gateMask) === 0 || (resetMask & ~PRESETCTRL.value) !== 0;
      if (newlyHeld & resetMask) peripheral.reset('block');
    }
  }
}
