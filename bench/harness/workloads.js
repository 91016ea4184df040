// The compute workloads. `rounds` makes each about 2 billion instructions at full scale.
import { buildImage } from './firmware.js';

export const WORKLOADS = [
  { name: 'bits', rounds: 49_000, fitsInRam: true },
  { name: 'float', rounds: 62_000 },
  { name: 'recursion', rounds: 12_800, fitsInRam: true },
  { name: 'parse', rounds: 38_000, fitsInRam: true },
  { name: 'unoptimised', rounds: 11_300, optimize: 0, fitsInRam: true },
  { name: 'structs', rounds: 12_900, fitsInRam: true },
  { name: 'wide', rounds: 47_000, optimize: 's', fitsInRam: true },
  { name: 'sprawl', rounds: 60_000 },
];

/** Takes the options of `buildImage`. */
export function buildWorkload({ name, rounds, optimize }, { defines, ...options } = {}) {
  return buildImage({
    source: `compute/${name}.c`,
    optimize,
    defines: { ROUNDS: rounds, ...defines },
    ...options,
  });
}
