// Bundles a fuzz target, since jest runs code far more slowly, and watches the process that runs it.
import { build } from 'esbuild';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
/** Generous, for a loaded machine. A slow case that does end is judged by its CPU time. */
const PATIENCE_MS = 120_000;

export const TARGETS = readdirSync(`${ROOT}test/fuzz/targets`).map((file) => basename(file, '.ts'));

async function bundle(name) {
  // Two folders down, like the support modules, which find the project's root from their own place.
  const outfile = `${ROOT}.cache/fuzz/${name}-${process.pid}.mjs`;
  const contents = `import * as target from './targets/${name}.js'; import { work } from './worker.js'; await work(target);`;
  const stdin = { contents, resolveDir: `${ROOT}test/fuzz` };
  await build({ stdin, outfile, bundle: true, platform: 'node', format: 'esm', packages: 'external' });
  return outfile;
}

/** Resolves to the reason, if the process has hung or died. */
async function runWorker(script, job, onCase) {
  const args = ['--max-old-space-size=1024', script, JSON.stringify(job)];
  const worker = spawn(process.execPath, args, { cwd: ROOT, stdio: ['ignore', 'pipe', 'inherit'] });
  const watchdog = setTimeout(() => worker.kill('SIGKILL'), PATIENCE_MS);
  createInterface(worker.stdout).on('line', (line) => {
    watchdog.refresh();
    onCase(JSON.parse(line));
  });
  const [code, signal] = await once(worker, 'close');
  clearTimeout(watchdog);
  if (worker.killed) return 'it hangs';
  return code === 0 ? undefined : `it ends the process (${signal ?? code})`;
}

/**
 * Runs the cases from `seed` on: `cases` of them, or as many as fit in `minutes`, or else the few that CI runs.
 * The minutes are of CPU time, so that a loaded machine does not make the run a shallow one.
 */
export async function fuzz(name, { seed = 1, cases, minutes, verbose, onFailure }) {
  const script = await bundle(name);
  const start = Date.now();
  const totals = { cases: 0, inputs: 0, refused: 0, failures: 0, cpuSeconds: 0 };
  const count = ({ inputs = 0, refused = 0, failure }) => {
    if (failure) onFailure(seed + totals.cases, failure);
    totals.cases++;
    totals.inputs += inputs;
    totals.refused += refused;
    totals.failures += failure ? 1 : 0;
  };
  for (let goesOn = true; goesOn;) {
    const { cpuSeconds, cases: before } = totals;
    const limit = minutes
      ? { cases: Number.MAX_SAFE_INTEGER, seconds: minutes * 60 - cpuSeconds }
      : { cases };
    const failure = await runWorker(script, { ...limit, seed: seed + before, verbose }, (result) => {
      count(result);
      totals.cpuSeconds = cpuSeconds + result.cpu;
    });
    goesOn = failure && minutes && totals.cases > before;
    if (failure) count({ failure });
  }
  rmSync(script);
  return { ...totals, minutes: (Date.now() - start) / 60_000 };
}
