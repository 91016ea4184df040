import { fstatSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { isatty } from 'node:tty';
import { TerminalKeys } from './terminal.js';
import type { SourceKind } from './uart-feeder.js';

const STDIN = 0;

export function openStandardInput(): { readonly stream: Readable; readonly kind: SourceKind } {
  if (isatty(STDIN)) return { stream: new TerminalKeys(process.stdin), kind: 'live' };
  const stats = fstatSync(STDIN);
  // A device such as /dev/null counts as a pipe, since some of its kind can be silent for ever.
  return { stream: process.stdin, kind: stats.isFile() ? 'file' : 'pipe' };
}
