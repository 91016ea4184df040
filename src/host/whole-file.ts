/** Files that are whole at every moment: the new contents are written beside the old, and then take their name. */
import {
  accessSync,
  chmodSync,
  constants,
  existsSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';

/** Leaves room for the rest within the 255 bytes that a name may have. */
const NAME_CHARACTERS = 60;

const draftPrefixOf = (path: string) => `.${basename(path).slice(0, NAME_CHARACTERS)}.saving-`;

function hasEnded(pid: number): boolean {
  try {
    return !process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ESRCH';
  }
}

/** A process that is killed while it saves leaves its draft behind. */
function removeAbandonedDrafts(path: string): void {
  const [folder, prefix] = [dirname(path), draftPrefixOf(path)];
  try {
    for (const name of readdirSync(folder)) {
      const pid = name.startsWith(prefix) ? name.slice(prefix.length) : '';
      if (/^\d+$/.test(pid) && hasEnded(Number(pid))) rmSync(join(folder, name));
    }
  } catch {
    // They are in nobody's way.
  }
}

function withDraft(path: string, use: (draft: string) => void): void {
  const draft = join(dirname(path), `${draftPrefixOf(path)}${process.pid}`);
  // In a container, each start may well have the same process ID.
  rmSync(draft, { force: true });
  try {
    use(draft);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** Finds out ahead that `replaceWhole` may write that many bytes. */
export function prepareToReplace(path: string, size: number): void {
  if (existsSync(path)) accessSync(path, constants.W_OK);
  removeAbandonedDrafts(path);
  withDraft(path, (draft) => writeFileSync(draft, new Uint8Array(size), { flag: 'wx' }));
}

/** The file keeps its permissions. A link at `path` would be replaced, so follow it first. */
export function replaceWhole(path: string, bytes: Uint8Array): void {
  withDraft(path, (draft) => {
    writeFileSync(draft, bytes, { flag: 'wx', flush: true });
    const old = statSync(path, { throwIfNoEntry: false });
    if (old) chmodSync(draft, old.mode);
    renameSync(draft, path);
  });
}
