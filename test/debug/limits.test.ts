// Limits that take many of a thing to reach. The others are tested beside what they limit.
import { compile } from '../support/firmware.js';
import { Rig } from '../support/rig.js';

const firmware = compile('run/chatter.c').scenario('pin');

test('4096 breakpoints are all in force, one more is refused, and clearing them frees the run', () => {
  const rig = new Rig(firmware, { unlimited: true });
  const { target } = rig;
  const breakpoints = Array.from({ length: 4095 }, (_, index) => 0x4000 + 2 * index)
    .concat(firmware.symbol('turn'))
    .map((address) => ({ kind: 'hardware', address }) as const);
  for (const breakpoint of breakpoints) target.addBreakpoint(rig, breakpoint);
  expect(() => target.addBreakpoint(rig, { kind: 'hardware', address: 2 })).toThrow('The limit is 4096');
  target.addBreakpoint(rig, breakpoints[0]);
  expect([rig.runFor('1ms').reason, target.readRegister('pc')]).toEqual([
    'breakpoint',
    firmware.symbol('turn'),
  ]);
  for (const breakpoint of breakpoints.slice(100)) target.removeBreakpoint(rig, breakpoint);
  expect(rig.runFor('1ms').reason).toBe('time');
});

test('10,000 timed commands run by time, and those of one time in the order given', () => {
  const rig = new Rig();
  const times = Array.from({ length: 10_000 }, (_, index) => (index * 7919) % 5000);
  rig.at(...times.map((time, index) => `${time}us echo #${index}`));
  rig.runFor('5ms');
  const expected = [...times.keys()].sort((a, b) => times[a] - times[b] || a - b);
  expect(rig.notices.filter((text) => text.startsWith('#'))).toEqual(expected.map((index) => `#${index}`));
});

test('a snapshot in memory past the thousandth is refused, but a name can be used again', () => {
  const rig = new Rig();
  for (let index = 0; index < 1000; index++) rig.command(`snapshot save s${index}`);
  expect(() => rig.command('snapshot save another')).toThrow('The limit is 1000');
  rig.command('snapshot save s0');
  expect(rig.target.snapshots.list).toHaveLength(1000);
});
