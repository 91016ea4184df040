import { statSync } from 'node:fs';
import { UserError } from '../base/errors.js';
import { checkWritable } from './files.js';
import { OutputFile, standardStreamAt } from './output-file.js';
import { placeKeyOf } from './paths.js';
import { lockFile } from './process-lock.js';
import type { Runner } from './runner.js';

/** The same for every name of one file, present or future. Undefined for a device or a pipe, which may be shared. */
function identityOf(path: string): string | undefined {
  try {
    const found = statSync(path, { bigint: true, throwIfNoEntry: false });
    if (!found) return placeKeyOf(path);
    return found.isFile() ? `${found.dev}:${found.ino}` : undefined;
  } catch {
    // Whoever opens it will say what is wrong.
    return undefined;
  }
}

export interface OutputStream {
  readonly start: () => void;
  readonly write: (data: string | Uint8Array) => void;
  readonly finish: () => Promise<void> | undefined;
}

/** The files that the options write. Each is checked before the run, and none may overwrite another. */
export class Outputs {
  /** False once any has failed. */
  intact = true;
  private readonly roles = new Map<string, string>();
  /** The ordinary files that are written as the run goes, by their identities. */
  private readonly streamed = new Map<string, string>();

  constructor(
    private readonly runner: Runner,
    private readonly onFailure: (error: UserError) => void,
  ) {}

  /** Keeps outputs away from that file. `role` is for messages, as in "the firmware file". */
  protect(path: string, role: string): void {
    const identity = identityOf(path);
    if (identity !== undefined) this.roles.set(identity, role);
  }

  /** Changes no file. A forgotten name makes an option take the next one, which may be the firmware's. */
  claim(path: string, role: string): void {
    const other = this.roles.get(identityOf(path) ?? '');
    // An option may be given twice.
    if (other !== undefined && other !== role)
      throw new UserError(`${path} is also the ${other} file. Give another name.`);
    if (standardStreamAt(path)) return;
    checkWritable(path);
    this.protect(path, role);
  }

  /** Claims a file that is written as the run goes. Only `start` empties it, and what comes before is dropped. */
  stream(path: string, role: string): OutputStream {
    this.claim(path, role);
    const identity = standardStreamAt(path) ? undefined : identityOf(path);
    if (identity !== undefined) this.streamed.set(identity, path);
    let file: OutputFile | undefined;
    return {
      start: () => void (file = this.open(path)),
      write: (data) => file?.write(data),
      finish: () => file?.close(),
    };
  }

  /** For as long as the process lasts. Two that wrote to one file as they ran would leave a mixture. */
  async lockStreams(): Promise<void> {
    for (const path of this.streamed.values()) await lockFile(path);
  }

  /** Empties the file. */
  private open(path: string): OutputFile {
    return new OutputFile(path, this.runner, this.fail);
  }

  /** For a file that is written in one go, at the end. */
  write(path: string, text: string): Promise<void> {
    const file = this.open(path);
    file.write(text);
    return file.close();
  }

  readonly fail = (error: UserError): void => {
    this.intact = false;
    this.onFailure(error);
  };
}
