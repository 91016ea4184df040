// The built library: what a board costs to make and to keep, and how fast boards run, alone and joined.
import { join } from 'node:path';
import { ROOT } from '../../scripts/checkout.js';
import { buildImage } from '../harness/firmware.js';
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

export const inLibrary = (bench, ...job) => figureOf(bench, [join(PROGRAMS, 'main.cjs')], ...job);

export async function* library(bench) {
  const inNode = (...job) => inLibrary(bench, ...job);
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
}

/** A link, the load in words, and the firmware's settings. Each board sends once in about a millisecond. */
const LINKS = [
  ['uart', 'a UART that is not set up', { BURST: 0, UNUSED: 1 }],
  ['uart', 'UART at 115200 baud, idle', { BURST: 0 }],
  ['uart', 'UART at 115200 baud, 2 characters a millisecond each way', { BURST: 2 }],
  ['uart', 'UART at 115200 baud, 10 characters a millisecond each way', { BURST: 10 }],
  ['uart', 'UART at 9600 baud, full both ways', { BURST: 2, BAUD: 9600 }],
  ['can', 'CAN at 1 Mbit/s, idle', { BURST: 0, BIT_RATE: 1e6 }],
  ['can', 'CAN at 500 kbit/s, idle', { BURST: 0, BIT_RATE: 5e5 }],
  ['can', 'CAN at 500 kbit/s, a frame a millisecond each way', { BURST: 1, BIT_RATE: 5e5 }],
];

/** The peer is the same two boards, not joined and sending nothing. */
export async function* joined(bench) {
  const speedOf = async (link, defines) => {
    const images = [0, 1].map((SIDE) =>
      buildImage({ source: 'joined.c', scale: bench.scale, defines: { ...defines, SIDE } }),
    );
    const attempt = async () => ({
      seconds: await inLibrary(bench, 'pair', images, link),
    });
    return 1 / (await bench.fastest(attempt)).seconds;
  };
  const apart = await speedOf('none', { BURST: 0 });
  for (const [link, load, defines] of LINKS) {
    const speed = await speedOf(link, defines);
    yield {
      work: `Two busy boards, joined by ${load}`,
      ours: `${number(speed)} x real time`,
      peer: `apart ${number(apart)} x`,
      figure: (100 * speed) / apart,
      unit: '%',
      atLeast: 65,
      aim: 90,
    };
  }
}

export async function* python() {
  const command = ['env', `PYTHONPATH=${join(ROOT, 'python')}`, 'python3', '-B', join(PROGRAMS, 'calls.py')];
  for (const [what, work] of Object.entries({ read: 'reading a variable', wait: 'a wait of 100 us' })) {
    const { stdout } = await measure([...command, join(ROOT, 'examples/demo/demo.elf'), what]);
    yield { work: `Python: ${work}`, figure: 1000 * Number(stdout.split(' ')[1]), unit: 'ms', atMost: 0.3 };
  }
}
