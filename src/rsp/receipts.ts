import type { Connection } from './connection.js';

/** Console text between two receipts, in bytes. */
const BYTES_PER_RECEIPT = 8192;
const MOST_OUTSTANDING = 2;

/**
 * Keeps console text from running ahead of GDB. A socket's buffers hold megabytes, all of which GDB would print before
 * it saw the answer to Ctrl-C. Nothing acknowledges an `O` packet, but GDB does answer a File-I/O request while the
 * target runs ("File-I/O Remote Protocol Extension"), and `isatty` has no effect.
 */
export class Receipts {
  private bytes = 0;
  private outstanding = 0;

  constructor(private readonly connection: Connection) {}

  get isBehind(): boolean {
    return this.outstanding >= MOST_OUTSTANDING;
  }

  /** That much text has gone to a GDB that waits for a stop. */
  sent(bytes: number): void {
    this.bytes += bytes;
    // Waiting for the `+` after its answer, GDB would throw console text away.
    if (this.bytes < BYTES_PER_RECEIPT || this.connection.isAcknowledging) return;
    this.bytes = 0;
    this.outstanding++;
    this.connection.send('Fisatty,1');
  }

  /** False if none was asked for. */
  received(): boolean {
    if (this.outstanding === 0) return false;
    this.outstanding--;
    return true;
  }
}
