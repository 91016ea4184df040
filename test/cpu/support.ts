import { compile, parseReportLists } from '../support/firmware.js';
import type { Rig } from '../support/rig.js';

export const withHandlers = (source: string) => compile([source, 'cpu/handlers.c']);

/** Runs to the end, and returns the log of test/firmware/cpu/handlers.c: `>16` is an entry and `<16` an exit. */
export function logOf(rig: Rig): string {
  rig.command('catch hardfault off');
  rig.runToExit();
  return /^log: ?(.*)$/m.exec(rig.printed.semihosting)![1];
}

export const listsOf = (rig: Rig) => parseReportLists(rig.printed.semihosting);

/** Runs to that address, and returns the cycle count there. */
export function cycleAt(rig: Rig, address: number): number {
  const breakpoint = { kind: 'hardware', address } as const;
  rig.target.addBreakpoint(rig, breakpoint);
  expect(rig.runFor('1s').reason).toBe('breakpoint');
  rig.target.removeBreakpoint(rig, breakpoint);
  return rig.chip.core.cycles;
}
