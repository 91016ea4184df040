// Damaged debug data costs nothing but what it would have told.
import { readFileSync } from 'node:fs';
import { ElfFile } from '../../../src/firmware/elf/file.js';
import { parseFirmware } from '../../../src/firmware/parse.js';
import { compile } from '../../support/firmware.js';
import { tryFile } from '../firmware-files.js';
import { overwrite } from '../mutate.js';
import { check, checkEqual, type Trial } from '../trial.js';

const essentials = ({ segments, symbols }) => [segments, symbols.functions()];

function sample({ elf: path }) {
  const bytes = readFileSync(path);
  const elf = new ElfFile(bytes);
  const named = (pattern) => elf.sections.filter((section) => pattern.test(elf.nameOf(section)));
  const sections = [...named(/^\.debug_(?!loc|aranges)/), ...named(/^\.debug_(info|line|frame|abbrev)$/)];
  return { bytes, sections, intact: essentials(parseFirmware(bytes, path)) };
}

const calls = (...flags) => compile('explain/calls.c', { optimize: 2, flags }).scenario('plain');
const SAMPLES = [calls(), calls('-gdwarf-2'), calls('-gdwarf-4'), calls('-gz'), compile('library/app.c')].map(
  sample,
);

export const quickCases = 60;

export function run(trial: Trial) {
  const { bytes: original, sections, intact } = trial.pick(SAMPLES);
  const bytes = Buffer.from(original);
  for (const { offset, size } of trial.some(6, () => trial.pick(sections))) {
    // A section starts with a header, where a change goes furthest.
    overwrite(trial, bytes.subarray(offset, offset + (trial.oneIn(4) ? Math.min(size, 48) : size)));
  }
  const image = tryFile(trial, bytes);
  check(image, 'the file is refused for its debug data');
  checkEqual(essentials(image), intact, 'the program has changed');
}
