import { readFileSync, statSync } from 'node:fs';
import { UserError } from '../base/errors.js';
import { withFile } from './files.js';
import { destinationOf } from './paths.js';
import { lockFile } from './process-lock.js';
import { prepareToReplace, replaceWhole } from './whole-file.js';

/** The memory that an image is of. The texts are for messages. */
export interface ImagedMemory {
  readonly size: number;
  /** Who wants the file, as in `--flash`. */
  readonly user: string;
  readonly name: string;
  /** What to do about a file of another size. */
  readonly advice: string;
}

function readImage(path: string, name: string, memory: ImagedMemory): Uint8Array | undefined {
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found) return undefined;
  if (!found.isFile()) throw new UserError(`${memory.user} needs an ordinary file, and ${name} is not one.`);
  if (found.size === memory.size) return readFileSync(path);
  throw new UserError(
    `${name} has ${found.size} bytes, but ${memory.name} has ${memory.size}. ${memory.advice}`,
  );
}

/** A raw image of a memory, which one process at a time may use, and which is always whole. */
export class ImageFile {
  private constructor(
    private readonly name: string,
    private readonly path: string,
    /** What it held when it was opened; undefined if there was no file. */
    readonly found: Uint8Array | undefined,
    readonly close: () => void,
  ) {}

  /** Checks that it can be saved, but neither changes nor creates it. */
  static async open(name: string, memory: ImagedMemory): Promise<ImageFile> {
    if (name === '' || /[/\\]$/.test(name)) throw new UserError(`${memory.user} needs the name of a file.`);
    const path = withFile('write', name, () => destinationOf(name));
    const release = await lockFile(name);
    try {
      const found = withFile('read', name, () => readImage(path, name, memory));
      withFile('write', name, () => prepareToReplace(path, memory.size));
      return new ImageFile(name, path, found, release);
    } catch (error) {
      release();
      throw error;
    }
  }

  save(bytes: Uint8Array): void {
    withFile('write', this.name, () => replaceWhole(this.path, bytes));
  }
}
