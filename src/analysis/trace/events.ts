import type { PowerEvent, SpiEvent, TraceEvent, TraceKind } from './event-types.js';

export type * from './event-types.js';

export const TRACE_KINDS = [
  'i2c',
  'spi',
  'uart',
  'can',
  'pin',
  'irq',
  'task',
  'power',
  'flash',
  'reg',
] as const satisfies TraceKind[];

/** What instruments on the pins could see, and so all that code read protection leaves. */
export const OUTSIDE_KINDS: readonly TraceKind[] = ['i2c', 'spi', 'uart', 'can', 'pin'];
/** A polling loop makes millions of register accesses a second, so they have to be asked for. */
export const USUAL_KINDS: readonly TraceKind[] = TRACE_KINDS.filter((kind) => kind !== 'reg');

export const POWER_MODES: readonly PowerEvent['mode'][] = [
  'active',
  'sleep',
  'deep-sleep',
  'deep-power-down',
  'reset',
  'off',
];

export function byTime(a: TraceEvent, b: TraceEvent): number {
  return a.time - b.time;
}

/** With `framesWanted`, a transfer that has been cut short says how many frames it had. */
export type AbridgedSpiEvent = SpiEvent & { count?: number };
