import { readFileSync } from 'node:fs';
import { ElfFile, hasContent } from '../../../src/firmware/elf/file.js';
import { compile } from '../../support/firmware.js';
import { tryFile } from '../firmware-files.js';
import { mutateBytes, overwrite } from '../mutate.js';
import type { Trial } from '../trial.js';

const HEADER_BYTES = 52;

/** With the places that hold its structure: the header, the two tables, and the sections that describe others. */
function sample(flags: string[]) {
  const bytes = readFileSync(compile('runtime/self-test.c', { flags }).elf);
  const elf = new ElfFile(bytes);
  const tables = [
    { offset: 0, size: HEADER_BYTES },
    { offset: bytes.readUInt32LE(28), size: 32 * elf.programHeaders.length },
    { offset: bytes.readUInt32LE(32), size: 40 * elf.sections.length },
  ];
  const described = elf.sections.filter((it) => hasContent(it) && /tab$|attributes/.test(elf.nameOf(it)));
  return { bytes, places: [...tables, ...tables, ...described] };
}

const SAMPLES = [sample([]), sample([]), sample(['-mcpu=cortex-m3'])];

export const quickCases = 120;

export function run(trial: Trial) {
  const { bytes: original, places } = trial.pick(SAMPLES);
  const bytes = Buffer.from(original);
  for (const { offset, size } of trial.some(3, () => trial.pick(places)))
    overwrite(trial, bytes.subarray(offset, offset + size));
  tryFile(trial, trial.oneIn(10) ? mutateBytes(trial, bytes) : bytes);
}
