import { readFileSync } from 'node:fs';
import { compile } from './firmware.js';

export const flows = compile('measure/flows.c', { optimize: 's' });

/** The number of the line of flows.c that has this text. */
export function lineOf(text: string): number {
  const source = readFileSync(new URL('../firmware/measure/flows.c', import.meta.url), 'utf8');
  return source.split('\n').findIndex((line) => line.includes(text)) + 1;
}

/** One source file's part of an LCOV trace. */
export function parseLcov(text: string, file: string) {
  const record = text.split('end_of_record').find((it) => it.includes(`/${file}\n`)) ?? '';
  const rows = (key: string) =>
    [...record.matchAll(new RegExp(`^${key}:(.*)$`, 'gm'))].map(([, it]) => it.split(','));
  return {
    lines: Object.fromEntries(rows('DA').map(([line, count]) => [line, Number(count)])),
    calls: Object.fromEntries(rows('FNDA').map(([count, name]) => [name, Number(count)])),
    starts: Object.fromEntries(rows('FN').map(([line, name]) => [name, Number(line)])),
    branchesOn: (line: number) => rows('BRDA').flatMap((row) => (Number(row[0]) === line ? row[3] : [])),
  };
}
