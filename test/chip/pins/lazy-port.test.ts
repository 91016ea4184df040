// An access to GPIO brings only the pins that it reaches up to date. That must give what every edge on time gives.
import { compile } from '../../support/firmware.js';
import { Rig } from '../../support/rig.js';

const firmware = compile('chip/random-gpio.c', { optimize: 2 });

function run(scenario, engine, isWatched) {
  const rig = new Rig(scenario, { engine });
  rig.board.uart.needsOnTime = () => isWatched;
  if (isWatched) for (const pin of rig.chip.pins.all) pin.watch(() => undefined);
  return { ...rig.runToExit('1s'), cycles: rig.chip.core.cycles };
}

test.each([1, 22, 333, 4444])('firmware sees the same of a port, watched or not (seed %d)', (seed) => {
  const scenario = firmware.scenario('random', seed);
  const expected = run(scenario, 'interpreter', true);
  expect(expected.interrupts).toBeGreaterThan(10);
  for (const engine of ['interpreter', 'auto', 'eager'])
    expect(run(scenario, engine, false)).toEqual(expected);
});

test('translated code that toggles a pin beside TXD keeps count of the cycles', () => {
  const scenario = firmware.scenario('toggling_while_sending');
  expect(run(scenario, 'auto', false)).toEqual(run(scenario, 'interpreter', true));
});
