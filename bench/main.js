// `npm run bench`: measures the built program and prints a Markdown table.
import { parseArgs } from 'node:util';
import { ensureBuilt, fail, say } from '../scripts/checkout.js';
import * as ENDURANCE from './endurance/index.js';
import * as USUAL from './groups/index.js';
import { Bench } from './harness/bench.js';
import { formatRow, HEADER, verdictOf } from './harness/table.js';
import { buildWorkload, WORKLOADS } from './harness/workloads.js';

const QUICK_SCALE = 0.05;
const GROUPS = { ...USUAL, ...ENDURANCE };
const GROUP_NAMES = Object.keys(GROUPS);
const WORKLOAD_NAMES = WORKLOADS.map(({ name }) => name);

const USAGE = `Usage: npm run bench -- [GROUP...] [WORKLOAD...] [options]

Groups:    ${Object.keys(USUAL).join(' ')}
On demand: ${Object.keys(ENDURANCE).join(' ')}
Workloads: ${WORKLOAD_NAMES.join(' ')}
With no name, every group runs but those on demand. With only workloads, the group is compute.

  --quick      The same as --scale ${QUICK_SCALE}. Start-up then weighs more than it should
  --scale S    Do that share of the full work
  --cpu        Count CPU time, of all threads, instead of wall time: for a busy machine
  --repeat N   Take the fastest of N runs (default 1)
  --elf        Only build the workloads, and print the paths of their ELF files`;

function readArguments() {
  const [flag, value] = [{ type: 'boolean' }, { type: 'string' }];
  const options = { quick: flag, scale: value, cpu: flag, repeat: value, elf: flag, help: flag };
  try {
    return parseArgs({ options, allowPositionals: true });
  } catch (error) {
    return fail(`${error.message}\n\n${USAGE}`);
  }
}

const { values, positionals: names } = readArguments();
if (values.help) fail(USAGE, 0);
const unknown = names.find((name) => ![...GROUP_NAMES, ...WORKLOAD_NAMES].includes(name));
if (unknown) fail(`There is no group or workload "${unknown}".\n\n${USAGE}`);

const bench = new Bench({
  scale: Number(values.scale ?? (values.quick ? QUICK_SCALE : 1)),
  cpuTime: values.cpu ?? false,
  repeats: Number(values.repeat ?? 1),
  workloads: names.filter((name) => WORKLOAD_NAMES.includes(name)),
});
if (!(bench.scale > 0 && bench.repeats >= 1))
  fail('--scale takes a number above 0, and --repeat one from 1.');

function chosenGroups() {
  const named = names.filter((name) => GROUP_NAMES.includes(name));
  if (named.length > 0) return named;
  return names.length > 0 ? ['compute'] : Object.keys(USUAL);
}

async function printTable() {
  const missed = [];
  console.log(HEADER);
  for (const name of chosenGroups()) {
    try {
      for await (const row of GROUPS[name](bench)) {
        console.log(formatRow(row));
        if (verdictOf(row) === 'missed') missed.push(row.work);
      }
    } catch (error) {
      say(`The group ${name} failed: ${error.message}`);
      process.exitCode = 1;
    }
  }
  if (missed.length > 0) say(`\nMissed: ${missed.join('; ')}.`);
}

if (values.elf) {
  for (const workload of bench.workloads) console.log(buildWorkload(workload, { scale: bench.scale }));
} else {
  ensureBuilt();
  await printTable();
  // A group that failed may have left a server running.
  process.exit();
}
