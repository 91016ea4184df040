import { UserError } from '../../base/errors.js';
import { quote } from '../../base/format.js';
import { suggestion } from '../../base/names.js';
import type { FixedLine } from '../../board/uart-adapter.js';
import { FORMATS } from '../../chip/peripherals/uart/frame.js';
import { parsePort } from '../options.js';

export type UartPlace =
  | { readonly kind: 'stdio' | 'none' }
  | { readonly kind: 'tcp'; readonly port: number }
  | { readonly kind: 'pty' | 'file'; readonly path: string };

const KINDS = ['stdio', 'tcp', 'pty', 'file', 'none'];
/** The most is a sixteenth of twice the highest clock that the manual allows. */
const BAUD = { least: 1, most: 6_250_000 };

export function parseUartPlace(text: string): UartPlace {
  const [typed, ...rest] = text.split(':');
  const kind = typed.trim().toLowerCase();
  const detail = rest.join(':');
  if ((kind === 'stdio' || kind === 'none') && rest.length === 0) return { kind };
  if ((kind === 'pty' || kind === 'file') && detail !== '') return { kind, path: detail };
  if (kind === 'tcp' && detail !== '') return { kind, port: parsePort(detail) };
  const hint = KINDS.includes(kind) ? '' : suggestion(kind, KINDS);
  throw new UserError(`${quote(text)} is not stdio, tcp:PORT, pty:LINK, file:PATH or none.${hint}`);
}

function parseFormat(text: string): number {
  const format = FORMATS.find(
    ({ dataBits, parity, stopBits }) => `${dataBits}${parity[0]}${stopBits}` === text.trim().toLowerCase(),
  );
  if (format) return format.code;
  throw new UserError(
    `${quote(text)} is not a format like 8N1: 5 to 8 data bits, parity N, O, E, M or S, and 1 or 2 stop bits ` +
      '(1.5 in place of 2 with 5 data bits).',
  );
}

/** `9600`, or `9600,7E1`. */
export function parseFixedLine(text: string): FixedLine {
  const [rate, ...format] = text.split(',');
  const baud = /^\d+$/.test(rate.trim()) ? Number(rate) : NaN;
  if (!(baud >= BAUD.least && baud <= BAUD.most)) {
    throw new UserError(`${quote(rate)} is not a rate from ${BAUD.least} to ${BAUD.most}, such as 115200.`);
  }
  return format.length === 0 ? { baud } : { baud, format: parseFormat(format.join(',')) };
}
