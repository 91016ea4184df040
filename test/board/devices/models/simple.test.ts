import { DeviceRig, freePin, getPin, pwm, readAd0, setPin, waitUs } from '../../../support/device-driver.js';

const pin = 'PIO1_9';

describe('LED', () => {
  test.each([
    ['high', 1],
    ['low', 0],
  ])('active %s, it is lit by that level, but not by a pull resistor', (active, level) => {
    const rig = new DeviceRig({ type: 'led', pin, active, color: 'Green' });
    expect(rig.text).toBe('off');
    rig.drive(setPin(pin, level));
    expect(rig.view).toEqual([{ kind: 'led', color: 'green', on: true, brightness: 1 }]);
    rig.drive(setPin(pin, 1 - level));
    expect(rig.text).toBe('off');
    rig.drive(setPin(pin, level), freePin(pin));
    expect(rig.text).toBe('off');
  });

  test.each([
    [3, 12, 25],
    [6000, 60_000, 10],
  ])('PWM of %i cycles in %i dims it to %i percent, until it stops', (high, period, percent) => {
    const rig = new DeviceRig({ type: 'led', pin });
    rig.drive(pwm(high, period), waitUs(45_000));
    expect(rig.text).toBe(`dimmed to ${percent} %`);
    rig.command('reg CT16B1.TCR 0');
    rig.wait('30ms');
    expect(rig.text).toMatch(/^(on|off)$/);
  });

  test('leaves a fast pin unwatched nearly all the time', () => {
    const rig = new DeviceRig({ type: 'led', pin });
    rig.drive(pwm(6, 12));
    const watched = Array.from({ length: 100 }, () => (rig.wait('313us'), rig.chip.pins.find(pin).watched));
    expect(watched.filter(Boolean).length).toBeLessThan(3);
  });

  test('survives snapshots', () => {
    new DeviceRig({ type: 'led', pin }).expectToSurviveSnapshots(pwm(300, 1200), waitUs(30_000));
  });
});

describe('button', () => {
  test.each([
    [{}, 1],
    [{ active: 'high' }, 0],
  ])('%j is read as %i until pressed', (options, idle) => {
    const rig = new DeviceRig({ type: 'button', pin, ...options });
    const levelAfter = (input: string) => (rig.command(`device it ${input}`), rig.drive(getPin(pin))[0]);
    expect(['release', 'press', 'pressed off', 'click'].map(levelAfter)).toEqual([
      idle,
      1 - idle,
      idle,
      1 - idle,
    ]);
    expect(rig.view).toEqual([{ kind: 'button', pressed: true, input: 'pressed' }]);
    rig.wait('99ms');
    expect(rig.drive(getPin(pin), waitUs(1000), getPin(pin))).toEqual([1 - idle, idle]);
  });

  test("without a resistor, it leaves the pin to the chip's pull-up", () => {
    expect(
      new DeviceRig({ type: 'button', pin, active: 'high', resistor: false }).drive(getPin(pin)),
    ).toEqual([1]);
  });

  test('bounces for the time given, across snapshots', () => {
    const rig = new DeviceRig({ type: 'button', pin, bounce: '4ms' });
    rig.command('device it press');
    const samples = Array(6).fill([getPin(pin), waitUs(1000)]);
    expect(rig.expectToSurviveSnapshots(waitUs(500), samples)).toEqual([0, 1, 0, 1, 0, 0]);
  });
});

test('a potentiometer gives the ADC its share of the supply, whatever that is', () => {
  const rig = new DeviceRig({ type: 'potentiometer', pin: 'PIO0_11' });
  const readAfter = (command: string) => (rig.command(command), rig.drive(readAd0)[0]);
  expect(rig.drive(readAd0)).toEqual([512]);
  const commands = ['device it position 0', 'device it position 100%', 'device it position 25', 'vdd 3'];
  expect(commands.map(readAfter)).toEqual([0, 1023, 256, 256]);
  expect(rig.view).toEqual([{ kind: 'knob', position: 0.25, input: 'position' }]);
  expect(['adc 0 1.5', 'pin PIO0_11 float'].map(readAfter)).toEqual([512, 256]);
});
