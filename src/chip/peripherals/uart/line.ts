/**
 * What a serial line will do from now on, unless it is told otherwise. A sender announces a whole frame at
 * once, so that a receiver can sample it bit by bit without an alarm for each edge.
 */
import { lowestBit } from '../../../base/bits.js';
import type { Level } from '../../pins/output.js';

export interface LinePlan {
  /** In board time. */
  start: number;
  bitTime: number;
  /** The level of bit n. Bit 31 stays for good. */
  bits: number;
}

export const LAST_BIT = 31;

export const STEADY_LOW: Readonly<LinePlan> = { start: 0, bitTime: 1, bits: 0 };
export const STEADY_HIGH: Readonly<LinePlan> = { start: 0, bitTime: 1, bits: -1 };

export function copyPlan(to: LinePlan, from: Readonly<LinePlan>): void {
  to.start = from.start;
  to.bitTime = from.bitTime;
  to.bits = from.bits;
}

/** The exact inverse of `start + bit * bitTime`, whatever the rounding. */
function bitAt({ start, bitTime }: Readonly<LinePlan>, time: number): number {
  const nearest = Math.round((time - start) / bitTime);
  const bit = start + nearest * bitTime <= time ? nearest : nearest - 1;
  return bit < 0 ? 0 : bit > LAST_BIT ? LAST_BIT : bit;
}

export function levelAt(plan: Readonly<LinePlan>, time: number): Level {
  return (plan.bits >> bitAt(plan, time)) & 1 ? 1 : 0;
}

/** The first time, from `from` on, at which the line has that level; Infinity if it never will. */
export function nextAt(plan: Readonly<LinePlan>, level: Level, from: number): number {
  const bit = bitAt(plan, from);
  const matches = (level === 1 ? plan.bits : ~plan.bits) >> bit;
  if (matches === 0) return Infinity;
  if (matches & 1) return from;
  return plan.start + (bit + lowestBit(matches)) * plan.bitTime;
}
