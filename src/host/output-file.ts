import { closeSync, openSync, writeFileSync } from 'node:fs';
import type { UserError } from '../base/errors.js';
import { fileError, withFile } from './files.js';

/** A file that grows during the run. It is written in step with the chip, so nothing piles up in memory. */
export class OutputFile {
  private descriptor: number | undefined;

  /** `onFailure` is called once, after which the rest is dropped. */
  constructor(
    private readonly path: string,
    private readonly onFailure: (error: UserError) => void,
  ) {
    this.descriptor = withFile('write', path, () => openSync(path, 'w'));
  }

  write(data: string | Uint8Array): void {
    if (this.descriptor === undefined) return;
    try {
      writeFileSync(this.descriptor, data);
    } catch (error) {
      this.close();
      this.onFailure(fileError('write', this.path, error));
    }
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}
