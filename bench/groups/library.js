// The built library: what a board costs to make and to keep, and how fast boards run, alone and joined.
import { join } from 'node:path';
import { ROOT } from '../../scripts/checkout.js';
import { measure } from '../harness/process.js';
import { duration, number } from '../harness/table.js';
import { buildWorkload, WORKLOADS } from '../harness/workloads.js';

const PROGRAMS = join(ROOT, 'bench/library');
const JEST = [
  join(ROOT, 'node_modules/jest/bin/jest.js'),
  '--config',
  JSON.stringify({ rootDir: PROGRAMS, transform: {} }),
];

/** Each measurement has a process of its own, and prints its figure. */
async function figureOf(bench, program, ...job) {
  const setting = `LIBRARY_JOB=${JSON.stringify([bench.cpuTime, ...job])}`;
  const { stdout } = await measure(['env', setting, process.execPath, ...program]);
  return Number(/^figure (.+)$/m.exec(stdout)[1]);
}

export async function* library(bench) {
  const inNode = (...job) => figureOf(bench, [join(PROGRAMS, 'main.cjs')], ...job);
  const demo = join(ROOT, 'examples/demo/demo.elf');
  yield {
    work: 'Library: a fresh board with firmware, median of the first 200',
    figure: 1000 * (await inNode('make', demo, 200)),
    unit: 'ms',
    atMost: 5,
  };
  yield {
    work: 'Library: 100 boards alive',
    figure: await inNode('keep', demo, 100),
    unit: 'MB',
    atMost: 500,
  };
  const dropped = Math.ceil(3000 * bench.scale);
  yield {
    work: `Library: peak over ${number(dropped)} boards made and dropped`,
    figure: await inNode('drop', demo, dropped),
    unit: 'MB',
    atMost: 500,
  };

  const busy = buildWorkload(WORKLOADS[0], { scale: bench.scale / 2 });
  const alone = await inNode('compute', busy, 1);
  const shareOf = (work, seconds, peer = alone) => ({
    work,
    ours: duration(seconds),
    peer: `plain ${duration(peer)}`,
    figure: (100 * peer) / seconds,
    unit: '%',
  });
  yield {
    ...shareOf('Library: speed under jest', await figureOf(bench, JEST, 'compute', busy, 1)),
    atLeast: 80,
  };
  yield shareOf('Library: speed of two busy boards, joined', await inNode('compute', busy, 2), 2 * alone);
}
