import { realpathSync, renameSync, statSync } from 'node:fs';
import { UserError } from '../../base/errors.js';
import type { Snapshot, SnapshotFiles } from '../../debug/history/snapshots.js';
import type { FileRoot } from '../file-root.js';
import { readUpTo, withFile, withTemporary } from '../files.js';
import { MAX_SNAPSHOT_BYTES, packSnapshot, SIGNATURE, unpackSnapshot } from './format.js';

/** For work that takes some milliseconds. */
const DEADLINE_MS = 8000;

/** False if there is nothing at that path. Reading a pipe could block for ever. */
function isOrdinaryFile(action: string, path: string, name: string): boolean {
  const found = withFile(action, name, () => statSync(path, { throwIfNoEntry: false }));
  if (found && !found.isFile()) throw new UserError(`Cannot ${action} ${name}: it is not an ordinary file.`);
  return found !== undefined;
}

/** `name` is for messages. */
export function readSnapshot(path: string, name = path): Snapshot {
  if (!isOrdinaryFile('read', path, name)) throw new UserError(`Cannot read ${name}: there is no such file.`);
  return unpackSnapshot(readUpTo(path, MAX_SNAPSHOT_BYTES), name);
}

/** A slip of the name must not cost a source file. Returns the path to replace, which is never a link to a file. */
export function checkReplaceable(path: string, name = path): string {
  if (!isOrdinaryFile('write', path, name)) return path;
  const start = readUpTo(path, 0).toString('latin1', 0, SIGNATURE.length);
  if (SIGNATURE.startsWith(start)) return realpathSync(path);
  throw new UserError(
    `${name} exists and is not a snapshot, so it is left alone. Choose another name, or delete it.`,
  );
}

/** The file appears whole or not at all. */
export function writeSnapshot(path: string, snapshot: Snapshot, name = path): void {
  const destination = checkReplaceable(path, name);
  const bytes = packSnapshot(snapshot);
  const temporary = `${destination}.${process.pid}.tmp`;
  withFile('write', name, () => withTemporary(temporary, bytes, () => renameSync(temporary, destination)));
}

export function withDeadline(work: () => void, timeout = DEADLINE_MS): void {
  try {
    process.getBuiltinModule('node:vm').runInNewContext('work()', { work }, { timeout });
  } catch (error) {
    const timedOut = (error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
    throw timedOut ? new UserError('time stands still in it') : error;
  }
}

/** For names that a client supplies. */
export function snapshotFilesIn(root: () => FileRoot): SnapshotFiles {
  return {
    read: (name) => readSnapshot(root().pathOf(name), name),
    write: (name, snapshot) => writeSnapshot(root().pathOf(name), snapshot, name),
    withDeadline,
  };
}
