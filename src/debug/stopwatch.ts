import { SECOND } from '../base/units.js';
import type { Board } from '../board/board.js';

export interface Elapsed {
  readonly cycles: number;
  readonly instructions: number;
  readonly seconds: number;
}

/** Chip time since the start, and since the previous stop. */
export class Stopwatch {
  private lap = { cycles: 0, instructions: 0, time: 0 };
  private readonly none = this.lap;

  constructor(private readonly board: Board) {}

  get total(): Elapsed {
    return this.since(this.none);
  }

  get sinceLap(): Elapsed {
    return this.since(this.lap);
  }

  startLap(): void {
    const { cycles, instructions } = this.board.chip.core;
    this.lap = { cycles, instructions, time: this.board.scheduler.now };
  }

  private since(mark: Stopwatch['lap']): Elapsed {
    const { cycles, instructions } = this.board.chip.core;
    const seconds = (this.board.scheduler.now - mark.time) / SECOND;
    return { cycles: cycles - mark.cycles, instructions: instructions - mark.instructions, seconds };
  }
}
