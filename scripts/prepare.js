// npm runs this after installing a checkout's packages, before packing, and when installing from a git URL.
import { execSync } from 'node:child_process';
import { cpSync, existsSync, lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ensureBuilt, ensureInstalled, lockedPackages, ROOT } from './checkout.js';

/**
 * For `npm install -g GIT_URL`, npm prepares a temporary clone with a second `npm install`, which inherits
 * the -g. That one installs no packages here (https://github.com/npm/cli/issues/8440). It also swaps the
 * folder being installed for a link to the clone, which npm then deletes. This puts the folder back, and
 * returns it. That comes first, since npm may still be unpacking dependencies through the link.
 */
function undoLinkToTemporaryClone() {
  const { npm_config_global: global, npm_config_location: location, npm_package_name: name } = process.env;
  if (!basename(ROOT).startsWith('git-clone') || (global !== 'true' && location !== 'global')) return;
  const folder = join(execSync('npm root --global', { encoding: 'utf8' }).trim(), name);
  const isLink = lstatSync(folder, { throwIfNoEntry: false })?.isSymbolicLink();
  if (!isLink || realpathSync(folder) !== realpathSync(ROOT)) return;
  unlinkSync(folder);
  mkdirSync(folder, { recursive: true });
  return folder;
}

function copyDependenciesTo(folder) {
  for (const { path, dev } of lockedPackages()) {
    if (!dev && existsSync(join(ROOT, path)))
      cpSync(join(ROOT, path), join(folder, path), { recursive: true });
  }
}

const folder = undoLinkToTemporaryClone();
ensureInstalled();
ensureBuilt();
if (folder) copyDependenciesTo(folder);
