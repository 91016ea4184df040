import { readFileSync } from 'node:fs';
import { compile } from '../../support/firmware.js';
import { type RecordFormat, sumOf, tryRecords } from '../firmware-files.js';
import { noise } from '../mutate.js';
import type { Trial } from '../trial.js';

const SAMPLE = readFileSync(compile('runtime/self-test.c').srec(), 'latin1').trim().split(/\s+/);
const ADDRESS_BYTES = [2, 2, 3, 4, 4, 2, 3, 4, 3, 2];

const FORMAT: RecordFormat = {
  split: (line) => [line.slice(0, 2), Buffer.from(line.slice(4, -2), 'hex')],
  join(prefix, body) {
    const counted = Buffer.of(body.length + 1, ...body);
    return prefix + Buffer.of(...counted, ~sumOf(counted)).toString('hex');
  },
  invent(trial, address) {
    const type = trial.below(10);
    const data = noise(trial, trial.pick([0, 1, 16, 250]));
    return [`S${type}`, Buffer.concat([address.subarray(-ADDRESS_BYTES[type]), data])];
  },
};

export const quickCases = 100;
export const run = (trial: Trial) => tryRecords(trial, SAMPLE, FORMAT);
