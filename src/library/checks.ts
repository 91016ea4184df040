/** The library may be called from plain JavaScript, so what it is given is checked. */
import { fileURLToPath } from 'node:url';
import { types } from 'node:util';
import { UserError } from '../base/errors.js';
import { listOf, quote } from '../base/format.js';
import { suggestion } from '../base/names.js';
import { type Duration, parseDuration } from '../base/units.js';
import { checkWhole } from '../board/devices/checks.js';

export function checkText(what: string, text: unknown): string {
  if (typeof text === 'string') return text;
  throw new UserError(`${what} must be a string, not ${text === null ? 'null' : typeof text}.`);
}

/** The text `false`, as from an environment variable, would count as true. */
export function checkFlag(name: string, flag: unknown): void {
  if (flag === undefined || typeof flag === 'boolean') return;
  throw new UserError(`"${name}" must be true or false, not ${flag === null ? 'null' : `a ${typeof flag}`}.`);
}

export function checkTime(time: unknown): Duration {
  return parseDuration(String(time));
}

export function checkOptions(options: unknown, names: readonly string[]): void {
  if (typeof options !== 'object' || options === null || ArrayBuffer.isView(options))
    throw new UserError(`The options must be an object with any of ${listOf(names)}.`);
  const unknown = Object.keys(options).find((name) => !names.includes(name));
  if (unknown === undefined) return;
  throw new UserError(
    `Unknown option ${quote(unknown)}.${suggestion(unknown, names)} Choose ${listOf(names)}.`,
  );
}

/** A copy. Text becomes UTF-8. */
export function checkBytes(data: unknown): Uint8Array {
  if (typeof data === 'string') return Uint8Array.from(Buffer.from(data));
  if (!Array.isArray(data) && !types.isTypedArray(data))
    throw new UserError('Give the bytes as an array of numbers or a Uint8Array.');
  return Uint8Array.from(data as number[], (byte) => checkWhole('A byte', byte, 0, 0xff));
}

export function checkAddress(address: number): number {
  return checkWhole('An address', address, 0, 0xffff_ffff);
}

export function checkPath(file: unknown): string {
  const href = typeof file === 'string' ? file : (file as { href?: unknown } | null | undefined)?.href;
  // `import.meta.resolve` gives a URL as a string.
  if (typeof href === 'string' && href.startsWith('file://')) return fileURLToPath(href);
  if (typeof file === 'string' && file !== '') return file;
  throw new UserError('Name the file by a path or a file: URL.');
}
