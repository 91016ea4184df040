// Where a watcher needs only one edge of PWM, the other comes late. That must give what every edge on time gives.
import fc from 'fast-check';
import { Board } from '../../../src/board/board.js';

const [CT16B0, ADC, IOCON, SYSCON, GPIO0] = [0x4000_c000, 0x4001_c000, 0x4004_4000, 0x4004_8000, 0x5000_8000];
const [MATCH_OUTPUT, OPEN_DRAIN, PULLED_UP] = [0xc2, 0x400, 0x10];

/** CT16B0_MAT0, which can start the ADC, is PWM on PIO0_8. */
const SET_UP = [
  [SYSCON + 0x80, 0x120df],
  [SYSCON + 0x238, 0xede0],
  [IOCON + 0x60, MATCH_OUTPUT | PULLED_UP],
  [CT16B0 + 0x18, 17],
  [CT16B0 + 0x24, 49],
  [CT16B0 + 0x14, 1 << 10],
  [CT16B0 + 0x74, 1],
  [CT16B0 + 0x04, 1],
];

function run(steps, isWatched: boolean) {
  const board = new Board({ engine: 'interpreter' });
  const { chip, scheduler } = board;
  const pin = chip.pins.find('PIO0_8');
  const seen = [];
  if (isWatched) pin.watch(() => undefined);
  chip.core.nvic.setLine = (irq, level) => seen.push(`${scheduler.now}: IRQ ${irq} ${level}`);
  // The check for floating inputs listens while the pin's interrupt is enabled.
  pin.floated.on(() => chip.bus.peek(GPIO0 + 0x10) && seen.push(`${scheduler.now}: floats`));
  for (const [address, value] of [...SET_UP, ...steps]) {
    if (address === 'wait') chip.runHalted(Infinity, chip.core.cycles + value);
    else if (value === undefined) seen.push(chip.bus.read(address));
    else chip.bus.write(address, value);
  }
  return seen;
}

test("GPIO's interrupts and the ADC's trigger see PWM alike, watched or not", () => {
  const write = (addresses: number[], values: number[]) =>
    fc.tuple(fc.constantFrom(...addresses), fc.constantFrom(...values));
  const step = fc.oneof(
    { weight: 6, arbitrary: fc.tuple(fc.constant('wait'), fc.nat(130)) },
    { weight: 2, arbitrary: write([GPIO0 + 0x04, GPIO0 + 0x08], [0, 0, 0, 0x100]) },
    { weight: 2, arbitrary: write([GPIO0 + 0x0c], [0, 0x100]) },
    { weight: 4, arbitrary: write([GPIO0 + 0x10, GPIO0 + 0x1c, GPIO0 + 0x1c], [0, 0x100, 0x100, 0x100]) },
    { weight: 2, arbitrary: write([ADC], [1, (6 << 24) | 1, (14 << 24) | 1]) },
    { weight: 3, arbitrary: fc.tuple(fc.constantFrom(GPIO0 + 0x14, ADC + 0x04, ADC + 0x10)) },
    write([CT16B0 + 0x18], [0, 5, 17, 48, 60]),
    write([IOCON + 0x60], [MATCH_OUTPUT, MATCH_OUTPUT | PULLED_UP, MATCH_OUTPUT | OPEN_DRAIN]),
  );
  fc.assert(
    fc.property(fc.array(step, { minLength: 80, maxLength: 80 }), (steps) => {
      const expected = run(steps, true);
      expect(expected.length).toBeGreaterThan(3);
      expect(run(steps, false)).toEqual(expected);
    }),
    { seed: 5, numRuns: 60, endOnFailure: true },
  );
});
