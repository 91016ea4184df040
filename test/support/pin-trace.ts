import type { Rig } from './rig.js';

/** The differences between neighbours. */
export function gaps(values: number[]): number[] {
  return values.slice(1).map((value, index) => value - values[index]);
}

/** Every change of one pin from now on. */
export class PinTrace {
  readonly edges: { level: number; time: number; cycle: number }[] = [];

  constructor(rig: Rig, name: string) {
    const { system } = rig.chip.syscon.clocks;
    rig.chip.pins.find(name).watch((level) => this.edges.push({ level, time: rig.now, cycle: system.now }));
  }

  get levels() {
    return this.edges.map(({ level }) => level);
  }

  /** In nanoseconds. */
  get times() {
    return this.edges.map(({ time }) => time);
  }

  /** In cycles of the system clock. */
  get cycles() {
    return this.edges.map(({ cycle }) => cycle);
  }
}

/** When the firmware calls `mark()`, of test/firmware/chip/io.h. */
export function traceMarks(rig: Rig): PinTrace {
  return new PinTrace(rig, 'PIO0_7');
}

/** For a time that the manual fixes, measured by firmware whose own instructions add up to `slack`. */
export function expectAbout(actual: number, expected: number, slack: number): void {
  expect(actual).toBeGreaterThanOrEqual(expected - slack);
  expect(actual).toBeLessThanOrEqual(expected + slack);
}
