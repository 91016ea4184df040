import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { OUTPUT } from './firmware.js';
import { measure, OURS, QEMU } from './process.js';
import { WORKLOADS } from './workloads.js';

/** What a group of measurements is given: the settings of this run, and ways to time a program. */
export class Bench {
  #results = new Map();

  constructor({ scale, cpuTime, repeats, workloads }) {
    /** The share of the full work to do. */
    this.scale = scale;
    this.cpuTime = cpuTime;
    this.repeats = repeats;
    /** The compute workloads that were asked for. */
    this.workloads = WORKLOADS.filter(({ name }) => workloads.length === 0 || workloads.includes(name));
  }

  /** Of several attempts, the one with the fewest `seconds`. Noise only ever adds time. */
  async fastest(attempt) {
    let best;
    for (let i = 0; i < this.repeats; i++) {
      const result = await attempt();
      if (!best || result.seconds < best.seconds) best = result;
    }
    return best;
  }

  /**
   * Runs a command to its end, unless another group has already. Resolves to `seconds`, `peakMegabytes`,
   * `stdout`, `stderr`, and the `result` that a benchmark image prints.
   */
  async time(command) {
    const key = command.join(' ');
    if (!this.#results.has(key)) {
      const best = await this.fastest(async () => {
        const { wall, cpu, ...rest } = await measure(command);
        return { seconds: this.cpuTime ? cpu : wall, result: resultIn(rest), ...rest };
      });
      this.#results.set(key, best);
    }
    return this.#results.get(key);
  }

  /** Times `run` on an image. The result also has `report`, as `--report` writes it. */
  async run(elf, ...options) {
    const path = join(OUTPUT, 'report.json');
    const timing = await this.time([...OURS, 'run', elf, '--report', path, ...options]);
    timing.report ??= JSON.parse(readFileSync(path, 'utf8'));
    return timing;
  }

  runQemu(elf) {
    return this.time([...QEMU, '-kernel', elf]);
  }
}

export function resultIn({ stdout, stderr }) {
  return /result (\w+)$/m.exec(stdout + stderr)?.[1];
}

/** A fast wrong answer is worth nothing. */
export function checkSameResult(what, ours, peer) {
  if (ours.result === undefined || ours.result !== peer.result) {
    throw new Error(`${what} gave ${ours.result}, where ${peer.result} was expected.`);
  }
}

export function geometricMean(values) {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}
