import { writeFileSync } from 'node:fs';
import { describeFault } from '../cpu/fault.js';
import type { BoardTarget } from '../debug/board-target.js';
import type { Elapsed } from '../debug/stopwatch.js';
import { withFile } from '../host/files.js';

export const EXIT_CODES = { success: 0, failure: 1, timedOut: 124, couldNotRun: 125, crashed: 126 } as const;

/** Why the program ends. */
export interface Ending {
  readonly reason:
    | 'exit'
    | 'expect'
    | 'time'
    | 'timeout'
    | 'asleep'
    | 'hardfault'
    | 'lockup'
    | 'bkpt'
    | 'signal'
    | 'disconnect'
    | 'error';
  readonly exitCode: number;
}

function faultOf(target: BoardTarget): object | null {
  const fault = target.board.chip.core.lastFault;
  if (!fault) return null;
  if (target.protection.locked) return { cause: 'protected', lockup: fault.lockup };
  const { cause, pc, address = null, lockup, cycle } = fault;
  const description = describeFault(fault);
  return { cause, description, pc, function: target.symbols.at(pc)?.name ?? null, address, lockup, cycle };
}

export function writeReport(path: string, target: BoardTarget, ending: Ending, elapsed: Elapsed): void {
  const part = target.board.chip.part.name;
  const report = { version: 1, part, ...ending, ...elapsed, hazards: [], fault: faultOf(target) };
  withFile('write', path, () => writeFileSync(path, `${JSON.stringify(report, null, 2)}\n`));
}
