import {
  accessSync,
  chmodSync,
  constants,
  existsSync,
  lstatSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  renameSync,
  statSync,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { UserError } from '../base/errors.js';
import type { Part } from '../chip/parts/part.js';
import { withFile, withTemporary } from './files.js';
import { tryLock } from './process-lock.js';

/** Where the file is, or would be created, with every symbolic link followed. */
function locate(path: string): string {
  if (statSync(path, { throwIfNoEntry: false })) return realpathSync.native(path);
  const folder = realpathSync.native(dirname(path));
  const place = join(folder, basename(path));
  const dangling = lstatSync(place, { throwIfNoEntry: false })?.isSymbolicLink();
  return dangling ? locate(resolve(folder, readlinkSync(place))) : place;
}

/** Saving replaces the file, so what is locked is its name within its folder. */
function lockKey(path: string): string {
  const { dev, ino } = statSync(dirname(path), { bigint: true });
  return `${dev}:${ino}:${basename(path)}`;
}

/** A raw image of the flash, which one process at a time may use, and which is always whole. */
export class FlashFile {
  private readonly temporary: string;

  private constructor(
    private readonly name: string,
    private readonly path: string,
    private readonly user: string,
    readonly close: () => void,
  ) {
    this.temporary = join(dirname(path), `.${basename(path)}.saving`);
  }

  /** Changes nothing, and creates nothing. `user` is who wants it, for messages. */
  static async open(name: string, user = '--flash'): Promise<FlashFile> {
    if (name === '' || /[/\\]$/.test(name)) throw new UserError(`${user} needs the name of a file.`);
    const path = withFile('write', name, () => locate(name));
    const release = await tryLock(withFile('write', name, () => lockKey(path)));
    if (release) return new FlashFile(name, path, user, release);
    throw new UserError(
      `${name} is in use by another lpc111x-gdbserver. Stop that one, or give this one its own file.`,
    );
  }

  /** Undefined if there is no file yet. */
  read(part: Part): Uint8Array | undefined {
    const advice =
      'Choose the --part that it was made for, or name a new file. A program to load goes in as FIRMWARE.';
    return this.readExactly(part.flashBytes, `the flash of ${part.name}`, advice);
  }

  /** Any other size is refused. */
  readExactly(size: number, memory: string, advice: string): Uint8Array | undefined {
    const { name, path, user } = this;
    return withFile('read', name, () => {
      const found = statSync(path, { throwIfNoEntry: false });
      if (!found) return undefined;
      if (!found.isFile()) throw new UserError(`${user} needs an ordinary file, and ${name} is not one.`);
      if (found.size === size) return readFileSync(path);
      throw new UserError(`${name} has ${found.size} bytes, but ${memory} has ${size}. ${advice}`);
    });
  }

  /** Whether there is room to save that many bytes. */
  checkWritable(size: number): void {
    withFile('write', this.name, () => {
      if (existsSync(this.path)) accessSync(this.path, constants.W_OK);
      withTemporary(this.temporary, new Uint8Array(size));
    });
  }

  save(bytes: Uint8Array): void {
    const { path, temporary } = this;
    withFile('write', this.name, () =>
      withTemporary(temporary, bytes, () => {
        const old = statSync(path, { throwIfNoEntry: false });
        if (old) chmodSync(temporary, old.mode);
        renameSync(temporary, path);
      }),
    );
  }
}
