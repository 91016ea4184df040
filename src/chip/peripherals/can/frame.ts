/** A CAN 2.0 frame, and the bits that it becomes on the wire (CAN 2.0B, sections 3.2 and 5). */

export interface CanFrame {
  readonly id: number;
  /** The identifier has 29 bits, not 11. */
  readonly extended: boolean;
  readonly remote: boolean;
  /** 0 to 15. From 8 up it means eight bytes. */
  readonly dlc: number;
  /** Empty in a remote frame. */
  readonly data: readonly number[];
}

export const MAX_DATA_BYTES = 8;
export const MAX_STANDARD_ID = 0x7ff;
export const MAX_EXTENDED_ID = 0x1fff_ffff;
/** How many more bits an extended identifier has, below those of a standard one. */
export const EXTENSION_BITS = 18;

export const DOMINANT = 0;
export const RECESSIVE = 1;

/** After the CRC: its delimiter, the acknowledge slot and delimiter, and seven bits of end of frame. */
export const TRAILER_BITS = 10;
export const INTERMISSION_BITS = 3;
/** More than the longest frame with every stuff bit and an error flag. */
export const MAX_WIRE_BITS = 176;

const CRC_BITS = 15;
const CRC_POLYNOMIAL = 0x4599;
const STUFF_AFTER = 5;

export function dataLength(dlc: number): number {
  return Math.min(dlc, MAX_DATA_BYTES);
}

/** The arbitration field as a number. The lowest wins the bus. */
export function arbitrationRank({ id, extended, remote }: CanFrame): number {
  if (!extended) return (id * 2 + Number(remote)) * 2 ** (EXTENSION_BITS + 2);
  const base = id >>> EXTENSION_BITS;
  const extension = id - (base << EXTENSION_BITS);
  // SRR and IDE are both recessive.
  return (base * 4 + 3) * 2 ** (EXTENSION_BITS + 1) + extension * 2 + Number(remote);
}

/** Turns frames into line levels, reusing one buffer. */
export class FrameEncoder {
  private length = 0;
  private run = 0;
  private crc = 0;

  constructor(readonly levels: Uint8Array = new Uint8Array(MAX_WIRE_BITS)) {}

  /** Fills `levels` from the start of frame to the end of the CRC, stuff bits included, and returns how many. */
  encode({ id, extended, remote, dlc, data }: CanFrame): number {
    this.length = this.run = this.crc = 0;
    this.put(DOMINANT, 1);
    if (extended) {
      this.put(id >>> EXTENSION_BITS, 11);
      this.put(0b11, 2);
      this.put(id, EXTENSION_BITS);
    } else {
      this.put(id, 11);
    }
    this.put(Number(remote), 1);
    // IDE and r0, or r1 and r0.
    this.put(DOMINANT, 2);
    this.put(dlc, 4);
    for (const byte of data) this.put(byte, 8);
    this.put(this.crc, CRC_BITS);
    return this.length;
  }

  private put(value: number, width: number): void {
    const { levels } = this;
    let { length, run, crc } = this;
    for (let position = width - 1; position >= 0; position--) {
      const level = (value >>> position) & 1;
      const feedback = level ^ (crc >>> (CRC_BITS - 1));
      crc = ((crc << 1) & 0x7fff) ^ (-feedback & CRC_POLYNOMIAL);
      run = length > 0 && levels[length - 1] === level ? run + 1 : 1;
      levels[length++] = level;
      if (run === STUFF_AFTER) {
        levels[length++] = level ^ 1;
        run = 1;
      }
    }
    this.length = length;
    this.run = run;
    this.crc = crc;
  }
}
