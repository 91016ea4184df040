import { Rig } from '../support/rig.js';
import { changesOf, recordVcd } from '../support/sigrok.js';

test('the VCD has every pin of the package, each change at its time, and no glitch of zero width', () => {
  const rig = new Rig(undefined, { part: 'LPC1110' });
  rig.at(
    '0s pin PIO0_2 low',
    '1us pin PIO0_2 high',
    '2us pin PIO0_2 low',
    '2us pin PIO0_2 high',
    '2.5us pin PIO0_8 low',
  );
  const vcd = recordVcd(rig, () => rig.runFor('10us'));
  expect(vcd.match(/^\$var wire 1 \w PIO\d_\d+ \$end$/gm)).toHaveLength(16);
  expect(changesOf(vcd, 'PIO0_2')).toEqual([
    [0, 0],
    [1000, 1],
  ]);
  expect(changesOf(vcd, 'PIO0_8')).toEqual([
    [0, 1],
    [2500, 0],
  ]);
  expect(vcd).toMatch(/#10000\n$/);
});
