import { formatFrequency, SECOND } from '../../base/units.js';
import type { DeviceBoard } from './device.js';

/** In nanoseconds. Rounding must not put a clock that is just at the limit over it. */
const MARGIN = 0.5;

/** The fastest bus clock that a device is made for. */
export class ClockLimit {
  /** Firmware that is too fast is so with every frame. */
  private readonly warning: string;

  constructor(
    private readonly board: DeviceBoard,
    private readonly maxHz: number,
  ) {
    this.warning =
      `its bus clock is faster than the ${formatFrequency(maxHz)} that it is made for. ` +
      'It keeps up here, but a real one may not.';
  }

  get now(): number {
    return this.board.now;
  }

  /** That many clock periods have passed since then. */
  check(since: number, periods: number): void {
    if ((this.now - since + MARGIN) * this.maxHz < periods * SECOND) this.board.warn(this.warning);
  }
}
