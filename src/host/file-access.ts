import type { BoardTarget } from '../debug/board-target.js';
import { MAX_FIRMWARE_BYTES } from '../firmware/parse.js';
import type { FileRoot } from './file-root.js';
import { readPlainFile } from './files.js';
import { SemihostFiles } from './semihost-files.js';
import { snapshotFilesIn } from './snapshots/files.js';

/** Every way in which firmware or a command can name a file. Each leads through the root. */
export function grantFileAccess(target: BoardTarget, root: FileRoot): void {
  target.semihosting.host.files = new SemihostFiles(root);
  target.snapshots.files = snapshotFilesIn(root);
  target.symbolFile.read = (name) => readPlainFile(root.pathOf(name), MAX_FIRMWARE_BYTES);
}
