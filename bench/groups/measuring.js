// What coverage and profiling cost.
import { join } from 'node:path';
import { checkSameResult, geometricMean } from '../harness/bench.js';
import { OUTPUT } from '../harness/firmware.js';
import { duration } from '../harness/table.js';
import { buildWorkload } from '../harness/workloads.js';

/** Each workload must meet the target by itself, so that those that mostly call count too. */
async function* shareOfPlainSpeed(bench, title, options, atLeast) {
  const shares = [];
  for (const workload of bench.workloads) {
    const elf = buildWorkload(workload, { scale: bench.scale });
    const plain = await bench.run(elf);
    const ours = await bench.run(elf, ...options);
    checkSameResult(workload.name, ours, plain);
    shares.push((100 * plain.seconds) / ours.seconds);
    const times = { ours: duration(ours.seconds), peer: `plain ${duration(plain.seconds)}` };
    yield { work: `${title}: ${workload.name}`, ...times, figure: shares.at(-1), unit: '%', atLeast };
  }
  yield { work: `${title}: geometric mean`, figure: geometricMean(shares), unit: '%', atLeast };
}

export function coverage(bench) {
  return shareOfPlainSpeed(bench, 'Coverage', ['--coverage', join(OUTPUT, 'coverage.info')], 50);
}

export async function* profile(bench) {
  yield* shareOfPlainSpeed(bench, 'Profile', ['--profile', join(OUTPUT, 'run.cpuprofile')], 25);
  // Coverage and profiles share one hook in the engines, which must leave nothing behind.
  yield* shareOfPlainSpeed(
    bench,
    'Profile switched off',
    ['--at', '0s profile on', '--at', '1ms profile off'],
    90,
  );
}
