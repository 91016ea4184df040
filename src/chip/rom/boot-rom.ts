/** The boot ROM's decision between user code and ISP (UM10398 26.3.1, 26.3.9). It takes no chip time. */
import { wordAt } from '../../base/bytes.js';
import { hex } from '../../base/format.js';
import type { StateStore } from '../../base/state.js';
import type { Core } from '../../cpu/core.js';
import type { CoreMemory } from '../../cpu/memory.js';
import { CHECKSUM_ADDRESS, type Flash, vectorChecksum } from '../flash.js';
import { RAM_BASE, ROM_BASE } from '../memory-map.js';
import type { Feature } from '../parts/part.js';
import type { Pins } from '../pins/pins.js';
import type { Reporter, ResetCause } from '../socket.js';
import { losesPower, type Syscon } from '../system/syscon.js';
import { blocksIspPin, type CrpLevel } from './crp.js';
import { buildRomImage, ISP_LOOP, RESET_HANDLER, ROM_CALLS } from './image.js';

export type IspPort = 'uart' | 'can';
export type BootMode = 'booting' | 'user' | IspPort;

export const ISP_ENTRY_PIN = 'PIO0_1';
/** On parts with C_CAN, low picks it over the UART. */
export const ISP_PORT_PIN = 'PIO0_3';

/** The flash routines use the top 32 bytes of RAM, and the ISP stack lies below them (UM10398 26.4.8). */
const FLASH_SCRATCH_BYTES = 32;

export interface RomParts {
  readonly core: Core;
  readonly memory: CoreMemory;
  readonly flash: Flash;
  readonly syscon: Syscon;
  readonly pins: Pins;
  readonly features: ReadonlySet<Feature>;
  readonly reporter: Reporter;
}

export class BootRom {
  private readonly state;

  constructor(
    states: StateStore,
    private readonly parts: RomParts,
  ) {
    this.state = states.keep('boot', { mode: 'booting' as BootMode, crp: 'none' as CrpLevel });
    parts.memory.store(ROM_BASE, buildRomImage(parts.memory.ram.length));
  }

  get mode(): BootMode {
    return this.state.mode;
  }

  /** The level in force. A change in flash counts only after a power cycle (UM10398 26.3.8). */
  get crp(): CrpLevel {
    return this.state.crp;
  }

  /** Why the ROM would not look at the ISP pin after a warm reset; undefined if it would. */
  get ispPinIgnoredBecause(): string | undefined {
    if (blocksIspPin(this.crp)) return `${this.crp} is in force`;
    return this.parts.syscon.block.reg.SYSRSTSTAT.is('WDT')
      ? 'the watchdog flag in SYSRSTSTAT is set'
      : undefined;
  }

  reset(cause: ResetCause): void {
    this.state.mode = 'booting';
    if (losesPower(cause)) this.state.crp = this.parts.flash.storedCrp;
  }

  /** Gets a core that has just been reset to the first user instruction, or into ISP. */
  finishBoot(): void {
    if (this.parts.core.readRegister('pc') === RESET_HANDLER) this.boot();
  }

  /** A stub calls its behaviour. False if there is none of that number. */
  call(code: number): boolean {
    if (code === ROM_CALLS.boot) this.boot();
    else if (code === ROM_CALLS.isp) this.parts.core.park();
    else return false;
    return true;
  }

  private boot(): void {
    const reason = this.reasonForIsp();
    if (reason === undefined) this.startUserCode();
    else this.enterIsp(reason);
  }

  private reasonForIsp(): string | undefined {
    const { flash } = this.parts;
    if (!this.ispPinIgnoredBecause && this.isLow(ISP_ENTRY_PIN)) return `${ISP_ENTRY_PIN} was low at reset`;
    if (flash.holdsValidCode) return undefined;
    if (flash.vectorsBlank) return 'the flash has no vector table at address 0';
    const found = hex(wordAt(flash.bytes, CHECKSUM_ADDRESS));
    return `the vector checksum at 0x1C is ${found} where ${hex(vectorChecksum(flash.bytes))} is needed`;
  }

  private startUserCode(): void {
    const { core, flash, syscon } = this.parts;
    this.state.mode = 'user';
    syscon.mapVectors('flash');
    const entry = wordAt(flash.bytes, 4);
    core.writeRegister('sp', wordAt(flash.bytes, 0));
    core.writeRegister('pc', entry);
    // The hand-over is a BX, so an even reset vector clears the Thumb bit.
    core.writeRegister('xpsr', (core.readRegister('xpsr') & ~(1 << 24)) | ((entry & 1) << 24));
  }

  private enterIsp(reason: string): void {
    const { core, memory, features, reporter } = this.parts;
    this.state.mode = features.has('can') && this.isLow(ISP_PORT_PIN) ? 'can' : 'uart';
    core.writeRegister('sp', RAM_BASE + memory.ram.length - FLASH_SCRATCH_BYTES);
    core.writeRegister('pc', ISP_LOOP);
    reporter.notify({
      level: 'info',
      text: `The boot ROM goes to ISP instead of user code, because ${reason}.`,
    });
  }

  private isLow(name: string): boolean {
    return this.parts.pins.named(name)?.level === 0;
  }
}
