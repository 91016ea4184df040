/** How a character is laid out on a serial line (UM10398 13.5.7). */
import { extract } from '../../../base/register-layout.js';
import { UART } from './uart-registers.js';

/** By LCR.PS. */
const PARITIES = ['odd', 'even', 'mark', 'space'] as const;
export type Parity = (typeof PARITIES)[number] | 'none';

export const FORMAT_MASK = 0x3f;

export class FrameFormat {
  readonly dataBits: number;
  readonly dataMask: number;
  readonly parity: Parity;
  readonly stopBits: number;
  /** Which bit is the first stop bit. The start bit is bit 0. */
  readonly stopIndex: number;
  /** In bits. */
  readonly length: number;

  /** `code` is the low six bits of LCR, which is how a format is kept in a state. */
  constructor(readonly code: number) {
    const { WLS, SBS, PE, PS } = UART.LCR.fields;
    this.dataBits = 5 + extract(WLS, code);
    this.dataMask = (1 << this.dataBits) - 1;
    this.parity = extract(PE, code) ? PARITIES[extract(PS, code)] : 'none';
    this.stopBits = extract(SBS, code) ? (this.dataBits === 5 ? 1.5 : 2) : 1;
    this.stopIndex = 1 + this.dataBits + extract(PE, code);
    this.length = this.stopIndex + this.stopBits;
  }

  /** The levels of the whole frame, from bit 0 up, followed by the idle level. */
  encode(byte: number): number {
    const data = byte & this.dataMask;
    return (data << 1) | (this.parityBitFor(data) << (1 + this.dataBits)) | (-1 << this.stopIndex);
  }

  dataOf(frame: number): number {
    return (frame >> 1) & this.dataMask;
  }

  hasParityError(frame: number): boolean {
    return (
      this.parity !== 'none' && ((frame >> (1 + this.dataBits)) & 1) !== this.parityBitFor(this.dataOf(frame))
    );
  }

  private parityBitFor(data: number): number {
    if (this.parity !== 'odd' && this.parity !== 'even') return this.parity === 'space' ? 0 : 1;
    let bit = this.parity === 'odd' ? 1 : 0;
    for (let rest = data; rest !== 0; rest >>= 1) bit ^= rest & 1;
    return bit;
  }
}

/** By code. */
export const FORMATS: readonly FrameFormat[] = Array.from(
  { length: FORMAT_MASK + 1 },
  (_, code) => new FrameFormat(code),
);

export const EIGHT_NONE_ONE = FORMATS[0x03];

/** A received character is its data, with these flags above it. They are in the order of LSR's. */
export const PARITY_ERROR = 0x100;
export const FRAMING_ERROR = 0x200;
export const BREAK = 0x400;
/** The bit before the stop bit was a parity bit of 1, which marks an RS-485 address. */
export const NINTH_BIT = 0x800;
export const DATA_MASK = 0xff;
export const ERROR_MASK = PARITY_ERROR | FRAMING_ERROR | BREAK;
