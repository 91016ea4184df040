// What a running process holds, from Linux's /proc.
import { readdirSync, readFileSync } from 'node:fs';
import { number } from '../harness/table.js';

/** How much more memory the end may take than the middle, and still count as flat. */
const FLAT = 1.15;

export function footprintOf({ child: { pid } }) {
  const kilobytes = /^VmRSS:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1];
  return { megabytes: (kilobytes * 1024) / 1e6, descriptors: readdirSync(`/proc/${pid}/fd`).length };
}

/** The collector makes a sawtooth, so the peaks of the second and the last quarter are compared. */
export function* flatnessRows(work, samples) {
  const quarter = Math.ceil(samples.length / 4);
  const peak = (some) => Math.max(...some.map(({ megabytes }) => megabytes));
  const [early, late] = [peak(samples.slice(quarter, 2 * quarter)), peak(samples.slice(-quarter))];
  const sizes = { ours: `last quarter ${number(late)} MB`, peer: `second quarter ${number(early)} MB` };
  yield { work: `${work}: memory`, ...sizes, figure: late / early, atMost: FLAT };
  const [first, last] = [samples[0].descriptors, samples.at(-1).descriptors];
  const counts = { ours: `${last} at the end`, peer: `${first} at the start` };
  yield { work: `${work}: descriptors`, ...counts, figure: last / first, atMost: 1 };
}
