import { findPart, PARTS } from '../../../src/chip/parts/part.js';
import { compile } from '../../support/firmware.js';
import { Rig } from '../../support/rig.js';

test('there are 70 parts, each found by its own name', () => {
  expect(PARTS).toHaveLength(70);
  for (const part of PARTS) expect(findPart(part.name.toLowerCase())).toBe(part);
});

test.each([
  ['LPC1114/302', 'LPC1114FBD48/302'],
  ['lpc1115', 'LPC1115FBD48/303'],
  ['LPC1114FBD48/302,1', 'LPC1114FBD48/302'],
  ['LPC1114FHN33/302:5', 'LPC1114FHN33/302'],
  ['LPC1115FBD48/303J', 'LPC1115FBD48/303'],
  ['LPC1114', 'LPC1114FBD48/333'],
  ['LPC11C24', 'LPC11C24FBD48/301'],
  ['LPC11C14/FBD48/301', 'LPC11C14FBD48/301'],
  ['lpc1114fn28', 'LPC1114FN28/102'],
  ['LPC1114_102', 'LPC1114FDH28/102'],
  ['LPC1112/102', 'LPC1112FDH28/102'],
  ['11d14', 'LPC11D14FBD100/302'],
  ['LPC1110', 'LPC1110FD20'],
])('%s means %s', (typed, name) => {
  expect(findPart(typed).name).toBe(name);
});

test('an unknown part gets a suggestion and the way to the list', () => {
  expect(() => findPart('LPC1114/312')).toThrow(/Did you mean LPC1114\/302\? "lpc111x-gdbserver parts"/);
  expect(() => findPart('STM32F030')).toThrow(/^Unknown part "STM32F030". "lpc111x-gdbserver parts"/);
});

// UM10398 table 172.
test.each([
  ['LPC1110FD20', 16],
  ['LPC1112FDH20/102', 14],
  ['LPC1112FHN24/202', 19],
  ['LPC1114FN28/102', 22],
  ['LPC1113FHN33/203', 28],
  ['LPC1115FET48/303', 42],
  ['LPC11C12FBD48/301', 40],
  ['LPC11C24FBD48/301', 36],
])('%s has %i GPIO pins', (name, count) => {
  expect(findPart(name).pins).toHaveLength(count);
});

test('an image for the smallest part runs on every part', () => {
  const firmware = compile('run/console.c', { flashBytes: 0x1000, ramBytes: 0x400 }).scenario('greet');
  for (const { name } of PARTS) {
    const rig = new Rig(firmware, { part: name });
    rig.runToExit();
    expect([name, rig.printed.semihosting]).toEqual([name, 'abc, and more\n']);
  }
});
