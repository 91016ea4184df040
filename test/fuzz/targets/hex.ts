import { readFileSync } from 'node:fs';
import { compile } from '../../support/firmware.js';
import { type RecordFormat, sumOf, tryRecords } from '../firmware-files.js';
import { noise } from '../mutate.js';
import type { Trial } from '../trial.js';

const SAMPLE = readFileSync(compile('runtime/self-test.c').hex(), 'latin1').trim().split(/\s+/);

const FORMAT: RecordFormat = {
  split: (line) => [':', Buffer.from(line.slice(3, -2), 'hex')],
  join(prefix, body) {
    const counted = Buffer.of(body.length - 3, ...body);
    return prefix + Buffer.of(...counted, -sumOf(counted)).toString('hex');
  },
  invent(trial, address) {
    const type = trial.below(7);
    const data = type === 0 ? noise(trial, trial.pick([0, 1, 16, 255])) : address.subarray(0, 2);
    return [':', Buffer.of(...address.subarray(2), type, ...data)];
  },
};

export const quickCases = 100;
export const run = (trial: Trial) => tryRecords(trial, SAMPLE, FORMAT);
