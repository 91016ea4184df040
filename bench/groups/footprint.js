// What the program costs the host: time to start, CPU while idle, and memory.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { serve } from '../harness/debugger.js';
import { buildImage, OUTPUT } from '../harness/firmware.js';
import { measure, OURS } from '../harness/process.js';
import { duration, number } from '../harness/table.js';
import { buildWorkload, WORKLOADS } from '../harness/workloads.js';
import { buildWaiting } from './waiting.js';

const STARTS = 20;
const IDLE_MS = 10_000;
/** How much more memory ten times the run may take, and still count as flat. */
const FLAT = 1.15;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

export async function* start(bench) {
  const commands = [
    [...OURS, 'run', buildImage({ source: 'tiny.c' })],
    [process.execPath, '-e', '0'],
  ];
  const runs = [[], []];
  for (let turn = 0; turn < STARTS; turn++) {
    for (const [index, command] of commands.entries()) runs[index].push(await measure(command));
  }
  // CPU time comes in steps of 10 ms, which only a mean smooths out.
  const [ours, node] = runs.map((all) =>
    bench.cpuTime ? mean(all.map(({ cpu }) => cpu)) : median(all.map(({ wall }) => wall)),
  );
  const times = { ours: duration(ours), peer: `\`node -e 0\` ${duration(node)}` };
  yield { work: 'Start to exit, for a tiny image', ...times, figure: ours / node, atMost: 4, aim: 2 };
}

export async function* idle(bench) {
  const milliseconds = IDLE_MS * Math.max(bench.scale, 0.3);
  for (const [work, wait] of [
    ['Idle at real-time pace: asleep, with a 1 ms SysTick', 'sleeping'],
    ['Idle at real-time pace: polling a tick counter', 'polling_ticks'],
  ]) {
    const { server } = await serve(buildWaiting(wait, 1000), '--run');
    // For its first seconds V8 is still compiling.
    await sleep(milliseconds);
    const [cpuBefore, wallBefore] = [server.cpuSeconds, performance.now()];
    await sleep(milliseconds);
    const share = (server.cpuSeconds - cpuBefore) / ((performance.now() - wallBefore) / 1000);
    await server.stop();
    yield { work, figure: 100 * share, unit: '% of a core', atMost: 5, aim: 1 };
  }
}

function* memoryRows(work, short, long) {
  const [ours, peer] = [long, short].map(({ peakMegabytes }) => peakMegabytes);
  yield { work: `Resident memory: ${work}`, figure: ours, unit: 'MB', atMost: 150, aim: 120 };
  const sizes = { ours: `${number(ours)} MB`, peer: `a tenth ${number(peer)} MB` };
  yield { work: `Growth over ten times the run: ${work}`, ...sizes, figure: ours / peer, atMost: FLAT };
}

export async function* memory(bench) {
  const sprawl = WORKLOADS.find(({ name }) => name === 'sprawl');
  const compute = (scale) => bench.run(buildWorkload(sprawl, { scale: scale * bench.scale }));
  yield* memoryRows('compute', await compute(0.5), await compute(5));

  const vcd = join(OUTPUT, 'hour.vcd');
  const record = (minutes) =>
    bench.run(
      buildWaiting('logging', 1000),
      '--vcd',
      vcd,
      '--for',
      `${Math.ceil(60 * minutes * bench.scale)}s`,
    );
  yield* memoryRows('an hour of logging, with `--vcd`', await record(6), await record(60));
  rmSync(vcd);
}
