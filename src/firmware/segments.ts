import { hex } from '../base/format.js';
import type { Segment } from './image.js';
import { GET_IT_AGAIN, Refusal } from './refusal.js';

/** 64 times the largest part's flash. Whether a smaller image fits is for the caller to say. */
const MAX_CONTENT_MIB = 4;
const ADDRESS_SPACE = 2 ** 32;

interface Piece extends Segment {
  /** Where in the file it came from, such as "line 7". Asked only for a message. */
  readonly source: () => string;
}

const endOf = (segment: Segment): number => segment.address + segment.bytes.length;

/** Collects what a file loads, in any order, and joins it into segments. */
export class SegmentBuilder {
  private readonly pieces: Piece[] = [];
  private size = 0;

  add(address: number, bytes: Uint8Array, source: () => string): void {
    if (bytes.length === 0) return;
    if (address + bytes.length > ADDRESS_SPACE) {
      throw new Refusal(`has data beyond the last 32-bit address, in ${source()}. ${GET_IT_AGAIN}`);
    }
    this.size += bytes.length;
    if (this.size > MAX_CONTENT_MIB * 2 ** 20) {
      throw new Refusal(`loads more than ${MAX_CONTENT_MIB} MiB, and the largest part has 64 KiB of flash.`);
    }
    this.pieces.push({ address, bytes, source });
  }

  build(): Segment[] {
    if (this.pieces.length === 0)
      throw new Refusal('holds no code or data to load. Check how it was linked.');
    const runs: { pieces: Piece[]; end: number }[] = [];
    for (const piece of this.pieces.toSorted((a, b) => a.address - b.address)) {
      const run = runs.at(-1);
      if (run && piece.address <= run.end) {
        run.pieces.push(piece);
        run.end = Math.max(run.end, endOf(piece));
      } else runs.push({ pieces: [piece], end: endOf(piece) });
    }
    return runs.map(({ pieces, end }) => join(pieces, end));
  }
}

/** The pieces are in order and leave no gap. They may overlap where they agree. */
function join(pieces: readonly Piece[], end: number): Segment {
  const { address } = pieces[0];
  const bytes = new Uint8Array(end - address);
  let furthest = pieces[0];
  bytes.set(furthest.bytes);
  for (const piece of pieces.slice(1)) {
    const offset = piece.address - address;
    const shared = piece.bytes.subarray(0, endOf(furthest) - piece.address);
    const clash = shared.findIndex((byte, index) => byte !== bytes[offset + index]);
    if (clash >= 0) {
      throw new Refusal(
        `gives address ${hex(piece.address + clash)} two different values, in ${furthest.source()} and ` +
          `${piece.source()}. If it combines several images, link them at separate addresses.`,
      );
    }
    bytes.set(piece.bytes, offset);
    if (endOf(piece) > endOf(furthest)) furthest = piece;
  }
  return { address, bytes };
}
