// Brings a checkout to the point where it can run. Needs only Node, since nothing may be installed yet.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** Standard output is kept for what the firmware prints. */
const ALL_TO_STDERR = ['ignore', 2, 2];

export function say(text) {
  process.stderr.write(`${text}\n`);
}

export function fail(text, exitCode = 1) {
  say(text);
  process.exit(exitCode);
}

/** Runs a program in the checkout, and ends this process if it fails. */
export function run(what, [program, ...args], options = {}) {
  const { status, error } = spawnSync(program, args, { cwd: ROOT, stdio: ALL_TO_STDERR, ...options });
  if (status !== 0) fail(`${what} failed${error ? `: ${error.message}` : ''}.`, status ?? 1);
}

export function npm(args, options = {}) {
  const command = `npm ${args.join(' ')}`;
  // On Windows npm is a batch file, which only a shell can start.
  run(command, [command], { shell: true, ...options });
}

function readJson(path) {
  try {
    return JSON.parse(readFileSync(join(ROOT, path), 'utf8'));
  } catch {
    return undefined;
  }
}

export function checkNodeVersion() {
  const oldest = readJson('package.json').engines.node.replace('>=', '');
  if (process.versions.node.localeCompare(oldest, 'en', { numeric: true }) < 0) {
    fail(`This is Node ${process.versions.node}, and lpc111x-gdbserver needs ${oldest} or later.`);
  }
}

export function lockedPackages() {
  const entries = Object.entries(readJson('package-lock.json').packages);
  return entries.filter(([path]) => path !== '').map(([path, entry]) => ({ ...entry, path }));
}

function isInstalled() {
  return lockedPackages().every(
    ({ path, version, optional }) => optional || readJson(`${path}/package.json`)?.version === version,
  );
}

export function ensureInstalled() {
  if (isInstalled()) return;
  say('Installing the npm packages...');
  // The flags undo settings that an outer npm hands down. No package of ours needs its install script.
  npm([
    'ci',
    '--include=dev',
    '--global=false',
    '--location=project',
    '--dry-run=false',
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
    '--loglevel=error',
  ]);
}

function isBuilt() {
  const changedAt = (path) => statSync(join(ROOT, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const builtAt = changedAt('dist/cli.cjs');
  const sources = ['src', 'scripts'].flatMap((folder) => [
    folder,
    ...readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, name)),
  ]);
  const inputs = ['package.json', 'package-lock.json', ...sources];
  return builtAt > 0 && inputs.every((path) => changedAt(path) <= builtAt);
}

export function ensureBuilt() {
  if (isBuilt()) return;
  say('Building...');
  run('The build', [process.execPath, 'scripts/build.js']);
}
