import type { Board } from '../../board/board.js';

/** A point between two moves of the machine. It names the same state however the run was cut into slices. */
export interface Position {
  /** How many inputs have entered. */
  readonly inputs: number;
  readonly time: number;
  /** It tells moments apart when an instruction stops the clock. */
  readonly cycles: number;
  /** These two tell apart the moves that take no cycle: ROM calls, waking and locking up. */
  readonly romCalls: number;
  readonly phase: number;
  readonly instructions: number;
}

const PHASES = { sleeping: 0, 'deep-sleeping': 0, parked: 0, running: 1, 'locked-up': 2 };

export function positionOf({ scheduler, chip: { core } }: Board, inputs: number): Position {
  const { cycles, instructions, activity, romPort } = core;
  return {
    inputs,
    time: scheduler.now,
    cycles,
    romCalls: romPort.calls,
    phase: PHASES[activity],
    instructions,
  };
}

/** Negative if `a` is the earlier of two positions between which no input enters. */
export function compareMoments(a: Position, b: Position): number {
  return a.time - b.time || a.cycles - b.cycles || a.romCalls - b.romCalls || a.phase - b.phase;
}

/** Negative if `a` is the earlier. */
export function compare(a: Position, b: Position): number {
  return a.inputs - b.inputs || compareMoments(a, b);
}
