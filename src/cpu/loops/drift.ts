/** How values change from one turn of a loop to the next, and for how long each keeps to its side of a boundary. */

const { floor, imul, min } = Math;

/** Something that goes up in steps of one, from 0 in the turn being studied: the turns, or a timer's ticks. */
export class Variable {
  /** The most that it may reach, if the loop is to go the same way. */
  most = Infinity;
}

/** A value that is what it is now, plus `slope` times the variable, modulo 2^32. */
export interface Linear {
  readonly variable: Variable;
  readonly slope: number;
}

export type Drift = Linear | 'none' | 'unknown';

export function linear(variable: Variable, slope: number): Drift {
  return slope === 0 ? 'none' : { variable, slope };
}

export function scaled(drift: Drift, factor: number): Drift {
  return typeof drift === 'string' ? drift : linear(drift.variable, imul(drift.slope, factor));
}

export function sum(a: Drift, b: Drift): Drift {
  if (a === 'none' || b === 'none') return a === 'none' ? b : a;
  if (a === 'unknown' || b === 'unknown' || a.variable !== b.variable) return 'unknown';
  return linear(a.variable, (a.slope + b.slope) | 0);
}

export function isSame(a: Drift, b: Drift): boolean {
  return typeof a === 'string' || typeof b === 'string' ? a === b : sum(a, scaled(b, -1)) === 'none';
}

/** A value as it is in this turn, and how it goes on. */
export interface Course {
  readonly value: number;
  readonly drift: Drift;
}

/** Limits its variable so that no carry leaves its lowest `bits` bits. False if that cannot be told. */
export function confine({ value, drift }: Course, bits: number): boolean {
  if (typeof drift === 'string') return drift === 'none';
  const { variable, slope } = drift;
  const low = (value >>> 0) % 2 ** bits;
  variable.most = min(variable.most, floor(slope > 0 ? (2 ** bits - 1 - low) / slope : low / -slope));
  return true;
}

export function keepSign(course: Course): boolean {
  return confine(course, 31);
}

/** Likewise, so that it does not become 0, or stop being 0. */
export function keepZeroness({ value, drift }: Course): boolean {
  if (typeof drift === 'string') return drift === 'none';
  if (value === 0) drift.variable.most = 0;
  return confine({ value: value - 1, drift }, 32) && confine({ value, drift }, 32);
}
