// Events in words.
import { hex, hexDigits, plural, quote, table } from '../../base/format.js';
import { formatTime } from '../../base/units.js';
import { formatFrame } from '../../board/can/frame-text.js';
import type { SymbolTable } from '../../firmware/image.js';
import { describeFrame, namedCalls, NOWHERE, placeOf, printable, type SourcePlace } from '../places.js';
import type { AbridgedSpiEvent, CanEvent, I2cEvent, TraceEvent, UartEvent } from './events.js';

export const FRAMES_SHOWN = 24;
const BYTES = Array.from({ length: 256 }, (_, byte) => hexDigits(byte, 2));
const ESCAPES: Partial<Record<number, string>> = { 9: '\\t', 10: '\\n', 13: '\\r', 34: '\\"', 92: '\\\\' };
const CHARACTERS = BYTES.map(
  (digits, byte) =>
    ESCAPES[byte] ?? (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : `\\x${digits}`),
);

export function formatFrames(frames: readonly number[], bits = 8): string {
  const digits = Math.ceil(bits / 4);
  return frames.map((frame) => (digits === 2 ? BYTES[frame] : hexDigits(frame, digits))).join(' ');
}

function shortened(frames: readonly number[], bits = 8, count = frames.length): string {
  const shown = formatFrames(frames.slice(0, FRAMES_SHOWN), bits);
  return count > FRAMES_SHOWN ? `${shown} ... (${count} in all)` : shown;
}

function words(...parts: (string | false | null)[]): string {
  return parts.filter(Boolean).join(' ');
}

function summarizeI2c({ address, device, direction, data, nack }: I2cEvent): string {
  const outcome = nack ? 'NACK' : data.length === 0 && 'ACK';
  return words(hex(address, 2), device && `(${device})`, direction, shortened(data), outcome);
}

function summarizeSpi({ device, bits, mosi, miso, count }: AbridgedSpiEvent): string {
  const line = (name: string, frames: readonly number[]) =>
    frames.length > 0 && `${name} ${shortened(frames, bits, count)}`;
  return words(`(${device ?? 'no device'})`, line('MOSI', mosi), line('MISO', miso));
}

function summarizeUart({ direction, data, error }: UartEvent): string {
  const text = data.map((byte) => CHARACTERS[byte]).join('');
  return words(direction, `"${text}"`, error && (error === 'break' ? error : `${error} error`));
}

function summarizeCan({ direction, frame, error }: CanEvent): string {
  return words(direction, frame && formatFrame(frame), error && `${error} error`);
}

/** What has happened, without its time, kind, bus or place. */
export function summarize(event: TraceEvent): string {
  switch (event.kind) {
    case 'i2c':
      return summarizeI2c(event);
    case 'spi':
      return summarizeSpi(event);
    case 'uart':
      return summarizeUart(event);
    case 'can':
      return summarizeCan(event);
    case 'pin':
      return `${event.pin} ${event.level ? 'rising' : 'falling'}`;
    case 'irq':
      return words(
        event.name,
        event.phase,
        event.latency !== null && `after ${plural(event.latency, 'cycle')}`,
      );
    case 'task':
      return `switch to ${quote(event.name)}`;
    case 'power':
      return event.mode;
    case 'flash':
      return `${event.operation} ${plural(event.length, 'byte')} at ${hex(event.address)}`;
    case 'reg':
      return `${event.name ?? hex(event.address)} ${event.access} ${hex(event.value)}`;
  }
}

export function placeAt(pc: number | null, symbols: SymbolTable): SourcePlace {
  return pc === null ? NOWHERE : placeOf(namedCalls([{ pc }], symbols).at(0));
}

/** Such as `begin at src/i2c.c:33`. */
export function describeOrigin(pc: number, symbols: SymbolTable): string {
  const place = placeAt(pc, symbols);
  const { function: name, file, line } = place;
  return name && file ? printable(`${name} at ${file}:${line ?? 0}`) : describeFrame({ pc, ...place });
}

/** A line for each, led by its chip time. */
export function describeEvents(events: readonly TraceEvent[], symbols: SymbolTable): string[] {
  const rows = events.map((event) => {
    const bus = 'bus' in event && event.bus !== 'I2C' && event.bus.replace(/^(I2C|SPI) /, '');
    const origin = 'pc' in event && event.pc !== null && ` from ${describeOrigin(event.pc, symbols)}`;
    return [formatTime(Math.round(event.time)), event.kind, words(bus, summarize(event), origin)];
  });
  return rows.length > 0 ? table(rows).split('\n') : [];
}
