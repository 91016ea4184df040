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
  private readonly pending = new Uint8Array(FLUSH_BYTES);
  private pendingBytes = 0;
  private readonly flushLater = () => this.flush();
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
    if (this.pendingBytes + bytes.length > FLUSH_BYTES) this.flush();
    if (bytes.length > FLUSH_BYTES) return this.send(bytes);
    if (this.pendingBytes === 0) queueMicrotask(this.flushLater);
    // The UART prints a byte at a time, and for that `set` is slow.
    if (bytes.length === 1) this.pending[this.pendingBytes] = bytes[0];
    else this.pending.set(bytes, this.pendingBytes);
    this.pendingBytes += bytes.length;
  }

  flush(): void {
    const bytes = this.pending.subarray(0, this.pendingBytes);
    this.pendingBytes = 0;
    this.send(bytes);
  }

  /** Resolves once everything has been handed to the operating system. */
  async finish(): Promise<void> {
    this.flush();
    if (this.open) await new Promise((resolve) => this.stream.write('', resolve));
  }

  private send(bytes: Uint8Array): void {
    if (bytes.length === 0 || !this.open) return;
    const hasRoom = this.stream.write(Buffer.from(bytes));
    if (!hasRoom && this.stream.writableNeedDrain) this.release ??= this.runner.hold();
  }
}
