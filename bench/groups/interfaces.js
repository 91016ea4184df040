// The firmware of `buses` and `hammering`, through the other two ways in: GDB with history on, and the library.
import { debugOurs } from '../harness/debugger.js';
import { duration } from '../harness/table.js';
import { buildCase, CASES } from './buses.js';
import { runFor, secondsFor } from './history.js';
import { inLibrary } from './library.js';
import { buildHammering, HAMMERING } from './waiting.js';

/** The chip time of a full run. */
const SECONDS = 6;

async function throughGdb(bench, { elf, board }, time) {
  const client = await debugOurs(elf, '--speed', 'max', ...(board ? ['--board', board] : []));
  const seconds = await secondsFor(bench, client, () => runFor(client, time));
  await client.close();
  return seconds;
}

const throughLibrary = (bench, { elf, board }, time) => inLibrary(bench, 'timed', elf, { board, time });

export async function* interfaces(bench) {
  const chipSeconds = SECONDS * Math.max(bench.scale, 0.3);
  const programs = [
    ...CASES.flatMap(([work, , , { vcd }], index) => (vcd ? [] : [[work, buildCase(index)]])),
    ...Object.entries(HAMMERING).map(([name, work]) => [work, { elf: buildHammering(name) }]),
  ];
  for (const [work, program] of programs) {
    for (const [way, measure] of Object.entries({ GDB: throughGdb, library: throughLibrary })) {
      const seconds = await measure(bench, program, `${Math.round(chipSeconds * 1000)}ms`);
      const times = { ours: duration(seconds), peer: `the chip ${duration(chipSeconds)}` };
      yield { work: `${work} (${way})`, ...times, figure: chipSeconds / seconds, atLeast: 2 };
    }
  }
}
