/** The three frame formats of UM10398 14.7. All send the highest bit first. */
import type { Level } from '../pins/output.js';

/** An SPI mode (CPOL in bit 1, CPHA in bit 0), or one of the two other formats. */
export type SpiMode = 0 | 1 | 2 | 3 | 'ti' | 'microwire';

export interface SpiFormat {
  readonly kind: 'spi' | 'ti' | 'microwire';
  /** The clock between frames. */
  readonly idleLevel: Level;
  /** The clock after an edge that captures data. The other edge changes the data. */
  readonly sampleLevel: Level;
  /** The size of a frame; for Microwire, of the reply. */
  readonly bits: number;
  /** The clock pulses of one frame that carry bits. */
  readonly length: number;
}

/** A Microwire frame is a control byte, one idle clock and the reply. */
export const CONTROL_BITS = 8;

export function spiFormat(mode: SpiMode, bits: number): SpiFormat {
  if (mode === 'ti') return { kind: mode, idleLevel: 0, sampleLevel: 0, bits, length: bits };
  if (mode === 'microwire') {
    return { kind: mode, idleLevel: 0, sampleLevel: 1, bits, length: CONTROL_BITS + 1 + bits };
  }
  return {
    kind: 'spi',
    idleLevel: mode >= 2 ? 1 : 0,
    sampleLevel: mode % 3 === 0 ? 1 : 0,
    bits,
    length: bits,
  };
}

/** SPI with CPHA = 0, in which the select line must rise between frames (UM10398 14.7.2.2). */
export function selectsEachFrame({ kind, idleLevel, sampleLevel }: SpiFormat): boolean {
  return kind === 'spi' && idleLevel !== sampleLevel;
}
