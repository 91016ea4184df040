import type { StateStore } from '../../base/state.js';
import type { Flash } from '../flash.js';
import type { CrpLevel } from './crp.js';

/** Which level of code read protection applies, and to whom (UM10398 26.3.8). */
export class Protection {
  private readonly state;

  constructor(
    states: StateStore,
    private readonly flash: Flash,
  ) {
    this.state = states.keep('protection', { inForce: 'none' as CrpLevel, wiped: false });
  }

  /** The word that was in flash at power-on. It alone decides about the debugger. */
  get inForce(): CrpLevel {
    return this.state.inForce;
  }

  /**
   * What the ROM goes by as it boots or enters ISP. Once ISP has erased all that was protected, that is
   * whatever the flash now holds: a blank part is open, and a new protected image is never exposed.
   */
  get forRom(): CrpLevel {
    const { inForce, wiped } = this.state;
    return wiped && inForce !== 'none' ? this.flash.storedCrp : inForce;
  }

  powerOn(): void {
    this.state.inForce = this.flash.storedCrp;
    this.state.wiped = false;
  }

  noteWipe(): void {
    this.state.wiped = true;
  }
}
