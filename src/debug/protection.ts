import { UserError } from '../base/errors.js';
import type { BootRom } from '../chip/rom/boot-rom.js';
import { blocksDebugger } from '../chip/rom/crp.js';

/** Whether code read protection shuts the debugger out (UM10398 26.3.8). */
export class Protection {
  constructor(
    private readonly rom: BootRom,
    readonly ignored: boolean,
  ) {}

  get locked(): boolean {
    return !this.ignored && blocksDebugger(this.rom.crp);
  }

  get lockedBecause(): string | undefined {
    if (!this.locked) return undefined;
    return (
      `${this.rom.crp} is in force, so the debugger cannot reach flash, RAM or registers. The ways back: ` +
      'erase all sectors through ISP and then "monitor reset power"; "monitor erase"; or restart with --ignore-crp.'
    );
  }

  requireOpen(): void {
    const reason = this.lockedBecause;
    if (reason !== undefined) throw new UserError(reason);
  }
}
