// Runs cases of one target in a process of its own, and writes a line of JSON after each.
import { writeFileSync, writeSync } from 'node:fs';
import { inspect } from 'node:util';
import { check, type FuzzTarget, Trial } from './trial.js';

const MOST_CPU_SECONDS = 10;
const MOST_MEMORY_MIB = 1024;
const LAST_INPUT = '.cache/fuzz/input';

function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

function print(input: unknown) {
  if (input instanceof Uint8Array) writeFileSync(LAST_INPUT, input);
  writeSync(2, `${inspect(input, { breakLength: Infinity, maxStringLength: 300 })}\n`);
}

export async function work(target: FuzzTarget) {
  const { seed: first, cases = target.quickCases, seconds = Infinity, verbose } = JSON.parse(process.argv[2]);
  for (let seed = first; seed < first + cases && cpuSeconds() < seconds; seed++) {
    const trial = new Trial(seed, verbose ? print : () => undefined);
    const start = cpuSeconds();
    let failure: string | undefined;
    try {
      await target.run(trial);
      check(cpuSeconds() - start < MOST_CPU_SECONDS, `it took over ${MOST_CPU_SECONDS} s`);
    } catch (error) {
      failure = error.stack;
    }
    // Ends the process, whose peak would count against every later case.
    check(process.resourceUsage().maxRSS < MOST_MEMORY_MIB * 1024, `it took over ${MOST_MEMORY_MIB} MiB`);
    const { inputs, refused } = trial;
    process.stdout.write(`${JSON.stringify({ seed, inputs, refused, failure, cpu: cpuSeconds() })}\n`);
  }
}
