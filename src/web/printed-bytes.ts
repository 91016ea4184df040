export const KEPT_BYTES = 64 * 1024;

/** The latest of what the firmware has printed, for pages that open later or fall behind. */
export class PrintedBytes {
  total = 0;
  private readonly ring = Buffer.alloc(KEPT_BYTES);

  add(bytes: Uint8Array): void {
    for (const byte of bytes) this.ring[this.total++ % KEPT_BYTES] = byte;
  }

  /** What has come since `total` was that; undefined for a page that has just opened. */
  since(position: number | undefined): { bytes: string; skipped: number; old: boolean } | undefined {
    const { ring, total } = this;
    const missed = total - (position ?? 0);
    if (missed === 0) return undefined;
    const length = Math.min(missed, KEPT_BYTES);
    const start = (total - length) % KEPT_BYTES;
    const bytes = Buffer.concat([ring.subarray(start), ring], length).toString('base64');
    return { bytes, skipped: missed - length, old: position === undefined };
  }
}
