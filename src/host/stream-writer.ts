import type { Writable } from 'node:stream';
import type { Runner } from './runner.js';

/** Gathered bytes are written at once past this, without waiting for the end of the slice. */
const FLUSH_BYTES = 0x1_0000;

/**
 * Sends what the chip produces to a stream, one write per slice. A reader that stalls holds the chip still,
 * so nothing is lost and nothing piles up. Once the reader has gone, the rest is dropped.
 */
export class StreamWriter {
  /** Why the stream stopped taking bytes, if it did. */
  error: Error | undefined;
  private pending: Uint8Array[] = [];
  private pendingBytes = 0;
  private release: (() => void) | undefined;

  constructor(
    private readonly stream: Writable,
    private readonly runner: Runner,
  ) {
    const letGo = () => {
      this.release?.();
      this.release = undefined;
    };
    stream.on('drain', letGo).on('close', letGo);
    stream.on('error', (error) => {
      this.error = error;
      letGo();
    });
  }

  private get open(): boolean {
    return !this.error && this.stream.writable;
  }

  write(bytes: Uint8Array): void {
    if (this.pending.length === 0) queueMicrotask(() => this.flush());
    this.pending.push(bytes.slice());
    this.pendingBytes += bytes.length;
    if (this.pendingBytes >= FLUSH_BYTES) this.flush();
  }

  flush(): void {
    const bytes = Buffer.concat(this.pending.splice(0));
    this.pendingBytes = 0;
    if (bytes.length === 0 || !this.open) return;
    if (!this.stream.write(bytes) && this.stream.writableNeedDrain) this.release ??= this.runner.hold();
  }

  /** Resolves once everything has been handed to the operating system. */
  async finish(): Promise<void> {
    this.flush();
    if (this.open) await new Promise((resolve) => this.stream.write('', resolve));
  }
}
