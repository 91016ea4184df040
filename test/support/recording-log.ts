import type { Log } from '../../src/base/log.js';

/** Keeps every line above the debug level. */
export function recordingLog(): Log & { lines: string[] } {
  const lines: string[] = [];
  const record = (text: string) => void lines.push(text);
  return { lines, debugEnabled: false, debug: () => undefined, info: record, warn: record, error: record };
}
