import fc from 'fast-check';
import { StateStore } from '../../../src/base/state.js';
import { Clock } from '../../../src/chip/time/clock.js';
import { Scheduler } from '../../../src/chip/time/scheduler.js';

const YEAR = 365 * 86_400e9;

function create() {
  const states = StateStore.create();
  const scheduler = new Scheduler(states);
  const clock = (name: string, hz: number, divider = 1, origin = 0) => {
    const made = new Clock(scheduler, states, name);
    made.tune({ hz, origin }, divider);
    return made;
  };
  return { states, scheduler, clock };
}

test('alarms go off in order of time and then of making, each at its own time, however they were moved', () => {
  const deadlines = fc.array(fc.tuple(fc.nat(7), fc.oneof(fc.nat(20), fc.constant(Infinity))), {
    maxLength: 40,
  });
  fc.assert(
    fc.property(deadlines, (moves) => {
      const { states, scheduler } = create();
      const fired: number[][] = [];
      const alarms = [...Array(8).keys()].map((n) =>
        scheduler.alarm(states, `a${n}`, () => fired.push([scheduler.now, n])),
      );
      for (const [n, time] of moves) alarms[n].at(time);
      states.restore(states.save());
      scheduler.advanceTo(20);
      const expected = [...new Map(moves)].filter(([, time]) => time <= 20).map(([n, time]) => [time, n]);
      expect(fired).toEqual(expected.sort((a, b) => a[0] - b[0] || a[1] - b[1]));
    }),
    { seed: 1 },
  );
});

test('cycles and times convert both ways exactly, even after a year', () => {
  const rates = fc.constantFrom(12e6, 11_059_200, 48e6, 50e6, 1_050_000 / 64, 14_745_600 * 3);
  fc.assert(
    fc.property(
      rates,
      fc.integer({ min: 1, max: 255 }),
      fc.double({ min: 0, max: 1, noNaN: true }),
      (hz, divider, share) => {
        const clock = create().clock('clock', hz, divider, 1234.5);
        const cycle = 1 + Math.floor((share * YEAR * clock.hz) / 1e9);
        const [time, next] = [clock.timeOf(cycle), clock.timeOf(cycle + 1)];
        expect(next).toBeGreaterThan(time);
        expect([clock.cycleAt(time), clock.cycleFrom(time), clock.cycleAt(next)]).toEqual([
          cycle,
          cycle,
          cycle + 1,
        ]);
      },
    ),
    { seed: 2, numRuns: 2000 },
  );
});

test('an hour at 48 MHz is 172,800,000,000 cycles, and a divided clock shares its edges', () => {
  const { clock } = create();
  const [whole, third] = [clock('whole', 48e6), clock('third', 48e6, 3)];
  expect(whole.cycleAt(3600e9)).toBe(48e6 * 3600);
  for (const cycle of [1, 7, 1e6 + 1, 5e10 + 3]) expect(third.timeOf(cycle)).toBe(whole.timeOf(3 * cycle));
});

test('an alarm in cycles waits while its clock is stopped, and follows a new rate', () => {
  const { states, scheduler, clock } = create();
  const timer = clock('timer', 1e6);
  const fired: number[] = [];
  timer.alarm(states, 'alarm', () => fired.push(scheduler.now)).after(100);
  scheduler.advanceTo(40_000);
  timer.tune({ hz: 1e6, origin: 0 }, 0);
  scheduler.advanceTo(1e6);
  expect([timer.now, scheduler.next]).toEqual([40, Infinity]);
  timer.tune({ hz: 10e6, origin: 1e6 }, 1);
  scheduler.advanceTo(2e6);
  expect(fired).toEqual([1e6 + 60 * 100]);
});
