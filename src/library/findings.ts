/** Faults and hazards, with only the fields that the library promises. */
import type { BoardTarget } from '../debug/board-target.js';
import { describeFaultReport } from '../debug/faults/report.js';
import { NOWHERE } from '../debug/places.js';
import type { Finding } from './api.js';

function findingOf({ kind, message, pc, function: name, file, line }: Finding): Finding {
  return { kind, message, pc, function: name, file, line };
}

export function hazardsOf({ hazards }: BoardTarget): Finding[] {
  return hazards.found.map(findingOf);
}

export function faultOf({ faults: { last } }: BoardTarget): Finding | undefined {
  if (last?.cause !== 'protected') return last && findingOf(last);
  return {
    kind: last.lockup ? 'lockup' : 'hardfault',
    message: describeFaultReport(last),
    pc: null,
    ...NOWHERE,
  };
}
