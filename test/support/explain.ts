import { readFileSync } from 'node:fs';
import { ROOT } from './server.js';

/** `file:line` of the line that has `[marker]` in a comment, in a source under test/firmware/explain. */
export function markedLine(source: string, marker: string): string {
  const file = `${ROOT}test/firmware/explain/${source}`;
  const index = readFileSync(file, 'utf8')
    .split('\n')
    .findIndex((line) => line.includes(`/* [${marker}] */`));
  if (index < 0) throw new Error(`${source} has no line marked ${marker}`);
  return `${file}:${index + 1}`;
}

export const lineOfPlace = ({ file, line }) => `${file}:${line}`;

/** What GDB printed for the commands, once it has loaded that firmware into the chip. */
export async function afterLoading(gdb, firmware, ...commands: string[]): Promise<string> {
  await gdb.run(`file ${firmware.elf}`, 'load', `monitor symbols ${firmware.elf}`);
  return gdb.run(...commands);
}
