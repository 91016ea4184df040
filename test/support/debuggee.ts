import { readFileSync } from 'node:fs';
import { compile, type CompileOptions, type Firmware } from './firmware.js';
import { ROOT } from './server.js';

/** UM10398 26.3.8 */
export const CRP_WORDS = { 'no-isp': 0x4e697370, 1: 0x12345678, 2: 0x87654321, 3: 0x43218765 };

/** Unoptimised, so that each line is a step. */
export function compileDebuggee(options: CompileOptions = {}): Firmware {
  return compile('debuggee.c', { optimize: 0, ...options });
}

/** The number of the line that has `[marker]` in a comment. */
export function lineOf(marker: string, file = 'debuggee.c'): number {
  const lines = readFileSync(`${ROOT}test/firmware/${file}`, 'utf8').split('\n');
  const index = lines.findIndex((line) => line.includes(`/* [${marker}] */`));
  if (index < 0) throw new Error(`${file} has no line marked ${marker}`);
  return index + 1;
}

/** That line, as GDB's `break` takes it. */
export function placeOf(marker: string, file = 'debuggee.c'): string {
  return `${file}:${lineOf(marker, file)}`;
}
