import { UserError } from '../base/errors.js';
import { formatFrequency, parseFrequency } from '../base/units.js';

/** The range of the system oscillator (UM10398 3.5.5). */
const CRYSTAL_HZ = { least: 1e6, most: 25e6 };

export function parseCrystal(text: string): number {
  const hz = parseFrequency(text);
  if (hz >= CRYSTAL_HZ.least && hz <= CRYSTAL_HZ.most) return hz;
  throw new UserError(`The oscillator takes 1 MHz to 25 MHz, not ${formatFrequency(hz)}.`);
}
