import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { ROOT } from '../support/server.js';

const LIST = ['ls-files', '--cached', '--others', '--exclude-standard', '*.md'];

/** Every Markdown file, by its path from the root. */
export const PAGES = execFileSync('git', LIST, { cwd: ROOT, encoding: 'utf8' })
  .split('\n')
  .filter((path) => path && existsSync(ROOT + path));

export const textOf = (page: string) => readFileSync(ROOT + page, 'utf8');

/** The first group of each match. */
export const found = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, group]) => group);

export const CODE_BLOCK = /^```\w*\n([^]*?)^```$/gm;

/** The page's first block of code that has this in it. */
export function blockWith(page: string, part: string): string {
  const block = found(textOf(page), CODE_BLOCK).find((code) => code.includes(part));
  if (block === undefined) throw new Error(`${page} has no block of code with ${part}`);
  return block;
}
