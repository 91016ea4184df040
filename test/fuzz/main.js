// npm run fuzz -- [TARGET...] [--minutes N] [--seed N] [--jobs N]. See CONTRIBUTING.md.
import { randomInt } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { fuzz, TARGETS } from './runner.js';

const USAGE = `Usage: npm run fuzz -- [TARGET...] [--minutes N] [--seed N] [--jobs N]\nTargets: ${TARGETS.join(' ')}`;

function readArguments() {
  try {
    const number = { type: 'string' };
    const options = { minutes: number, seed: number, jobs: number };
    const { values, positionals } = parseArgs({ options, allowPositionals: true });
    const numbers = Object.entries(values).map(([name, text]) => [name, Number(text)]);
    if (positionals.every((name) => TARGETS.includes(name)) && numbers.every(([, value]) => value > 0))
      return { names: positionals.length > 0 ? positionals : [...TARGETS], ...Object.fromEntries(numbers) };
  } catch (error) {
    console.error(error.message);
  }
  console.error(USAGE);
  process.exit(2);
}

const { names, minutes, seed, jobs = availableParallelism() } = readArguments();
const replay = seed !== undefined && minutes === undefined ? { cases: 1, verbose: true } : {};

async function runTarget(name) {
  const known = new Set();
  const onFailure = (failed, stack) => {
    process.exitCode = 1;
    const kind = stack
      .split('\n', 2)
      .join()
      .replace(/0x\w+|\d+/g, '');
    // Two that read alike may still have different causes.
    const lines = known.has(kind) ? 1 : 8;
    known.add(kind);
    const shown = stack.split('\n', lines).map((line) => line.slice(0, 300));
    console.log(`FAILED: npm run fuzz -- ${name} --seed ${failed}\n${shown.join('\n')}`);
  };
  const first = seed ?? (minutes ? randomInt(2 ** 30) : 1);
  const totals = await fuzz(name, { seed: first, minutes, ...replay, onFailure });
  console.log(
    `${name}: ${totals.inputs} inputs (${totals.refused} refused) in ${totals.cases} cases from seed ${first}, ` +
      `${totals.failures} failed; ${totals.minutes.toFixed(1)} min, ${totals.cpuSeconds.toFixed(1)} s of CPU`,
  );
}

await Promise.all(
  Array.from({ length: jobs }, async () => {
    while (names.length > 0) await runTarget(names.shift());
  }),
);
