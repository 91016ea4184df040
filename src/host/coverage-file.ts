import { existsSync } from 'node:fs';
import { UserError } from '../base/errors.js';
import { lcovOf } from '../debug/measure/lcov.js';
import type { Tally } from '../debug/measure/tally.js';
import type { SymbolTable } from '../firmware/image.js';

export function requireLines(symbols: SymbolTable, name: string): void {
  if (symbols.debug.rows().length > 0) return;
  throw new UserError(
    `${name} has no line table, which coverage needs. Use the ELF file, built with -g and not stripped.`,
  );
}

/**
 * Without the sources that are not on this machine, such as the C library's, since genhtml fails on those. If
 * the firmware's own are missing too, it was built elsewhere, and all are kept.
 */
export function lcovOfLocalSources(tally: Tally): string {
  const local = new Map([...tally].filter(([path]) => existsSync(path)));
  const hasMain = (files: Tally) =>
    [...files.values()].some(({ functions }) => [...functions.values()].some(({ name }) => name === 'main'));
  return lcovOf(local.size > 0 && hasMain(local) === hasMain(tally) ? local : tally);
}
