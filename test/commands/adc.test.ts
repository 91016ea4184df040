import { UserError } from '../../src/base/errors.js';
import { Rig } from '../support/rig.js';

describe('monitor adc', () => {
  test('sets a channel by number or name, and lists them all', () => {
    const rig = new Rig();
    for (const command of ['adc 3 1.65', 'adc ad0 500mV', 'adc AD7 2 V', 'pin PIO1_0 low'])
      rig.command(command);
    expect(
      rig
        .command('adc')
        .split('\n')
        .map((line) => line.split(/ {2,}/)),
    ).toEqual([
      ['AD0', 'PIO0_11', '0.5 V'],
      ['AD1', 'PIO1_0', '0 V', "the pin's logic level"],
      ['AD2', 'PIO1_1', '3.3 V', "the pin's logic level"],
      ['AD3', 'PIO1_2', '1.65 V'],
      ['AD4', 'PIO1_3', '3.3 V', "the pin's logic level"],
      ['AD5', 'PIO1_4', '3.3 V', "the pin's logic level"],
      ['AD6', 'PIO1_10', '3.3 V', "the pin's logic level"],
      ['AD7', 'PIO1_11', '2 V'],
    ]);
  });

  test.each(['P1.2', 'pio1_2', 'ADC3'])('takes %s for AD3', (typed) => {
    const rig = new Rig();
    rig.command(`adc ${typed} 1650 mV`);
    expect(rig.command('adc 3')).toMatch(/^AD3 +PIO1_2 +1.65 V$/);
  });

  test('a pin command takes the voltage away', () => {
    const rig = new Rig();
    rig.command('adc 3 1');
    rig.command('pin PIO1_2 float');
    expect(rig.command('adc 3')).toMatch(/^AD3 +PIO1_2 +3.3 V +the pin's logic level$/);
  });

  test.each([
    ['LPC1114', 'adc 8 1', /Choose AD0, AD1, AD2, AD3, AD4, AD5, AD6 or AD7\./],
    ['LPC1114', 'adc P0.7 1', /Choose PIO0_11, PIO1_0, /],
    ['LPC1110', 'adc 5 1', /Choose AD0, AD1, AD2, AD3 or AD4\./],
    ['LPC1114', 'adc 0 3.7', /Choose 0 to 3.6 V/],
    ['LPC1114', 'adc 0 -1', /Choose 0 to 3.6 V/],
    ['LPC1114', 'adc 0 lots', /Choose 0 to 3.6 V/],
  ])('on %s, "%s" lists the choices and changes nothing', (part, command, message) => {
    const rig = new Rig(undefined, { part });
    const before = rig.board.states.save();
    expect(() => rig.command(command)).toThrow(UserError);
    expect(() => rig.command(command)).toThrow(message);
    expect(rig.board.states.save()).toEqual(before);
  });
});
