import { lstatSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { UserError } from '../base/errors.js';
import { quote } from '../base/format.js';
import { withFile } from './files.js';

const LONGEST_NAME = 4096;

export class OutsideRootError extends UserError {}

/** Where a path really leads, even if the end of it, or what a link names, does not exist yet. */
function destinationOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT' || dirname(path) === path) throw error;
  }
  const folder = destinationOf(dirname(path));
  const entry = join(folder, basename(path));
  if (!lstatSync(entry, { throwIfNoEntry: false })?.isSymbolicLink()) return entry;
  // Not normalised, since the system follows a link before it takes a `..` that comes after it.
  const target = readlinkSync(entry);
  const next = isAbsolute(target) ? target : `${folder}${sep}${target}`;
  // Its folder must exist, so a chain of links that gets this far has an end.
  return destinationOf(join(realpathSync.native(dirname(next)), basename(next)));
}

/** The folder to which file names from firmware or from a client are confined, symbolic links included. */
export class FileRoot {
  /** Absolute, and free of links. */
  readonly folder: string;

  constructor(folder = '.') {
    this.folder = withFile('use', folder, () => realpathSync.native(folder));
    if (!statSync(this.folder).isDirectory()) throw new UserError(`${quote(folder)} is not a folder.`);
  }

  /** The path to open for that name: absolute and free of links. The file need not exist. */
  pathOf(name: string): string {
    return this.confine(name, destinationOf);
  }

  /** The path to remove or rename, where a link stands for itself and not for what it leads to. */
  entryOf(name: string): string {
    return this.confine(name, (path) => join(destinationOf(dirname(path)), basename(path)));
  }

  private confine(name: string, follow: (path: string) => string): string {
    if (name === '' || name.includes('\0') || name.length > LONGEST_NAME) {
      throw new UserError(`${quote(name)} is not a file name.`);
    }
    const typed = resolve(this.folder, name);
    try {
      const path = withFile('use', quote(name), () => follow(typed));
      if (this.contains(path)) return path;
    } catch (error) {
      // Why a path outside cannot be followed would tell what is there.
      if (this.contains(typed)) throw error;
    }
    throw new OutsideRootError(
      `${quote(name)} is outside ${this.folder}, to which files are confined. ` +
        'Use a name inside it, or start with another --semihost-root.',
    );
  }

  private contains(path: string): boolean {
    const way = relative(this.folder, path);
    return !isAbsolute(way) && way.split(sep)[0] !== '..';
  }
}
