import { DeviceRig, getPin, i2cRead, i2cWrite } from '../../../support/device-driver.js';

const AT = 0x48;
const os = 'PIO1_9';
const sensor = (options = {}) => new DeviceRig({ type: 'lm75', os, ...options });

/** The level of OS after one conversion at each temperature. */
const levels = (rig: DeviceRig, ...temperatures: number[]) =>
  temperatures.flatMap((temperature) => {
    rig.command(`device it temperature ${temperature}`);
    rig.wait('100ms');
    return rig.drive(getPin(os));
  });

// The data sheets' tables: TI's for 9 bits, and NXP's for 11.
test.each([
  [125, 9, 0x0fa],
  [25, 9, 0x032],
  [0.5, 9, 0x001],
  [-0.5, 9, 0x1ff],
  [-25, 9, 0x1ce],
  [-55, 9, 0x192],
  [0.125, 11, 0x001],
  [-54.875, 11, 0x649],
])('%d degrees in %i bits', (temperature, bits, code) => {
  const word = code << (16 - bits);
  expect(sensor({ temperature, bits }).drive(i2cRead(AT, 2))).toEqual([word >> 8, word & 0xff]);
});

test('its registers start at 0, 75 and 80, keep nine bits, and the pointer stays', () => {
  const rig = sensor();
  expect(rig.drive(i2cRead(AT, 1, 1), i2cRead(AT, 2, 2), i2cRead(AT, 2, 3))).toEqual([0, 75, 0, 80, 0]);
  expect(rig.drive(i2cWrite(AT, 3, 0x1e, 0xff), i2cRead(AT, 2))).toEqual([0x1e, 0x80]);
  expect(rig.drive(i2cWrite(AT, 0, 1, 0), i2cRead(AT, 2))).toEqual([25, 0]);
});

test('a new temperature shows after a conversion, and not in shutdown', () => {
  const rig = sensor();
  rig.command('device it temperature 30');
  expect(rig.drive(i2cRead(AT, 1))).toEqual([25]);
  rig.wait('100ms');
  expect(rig.drive(i2cRead(AT, 1), i2cWrite(AT, 1, 1))).toEqual([30]);
  levels(rig, 40, 40);
  expect(rig.drive(i2cRead(AT, 1, 0), i2cWrite(AT, 1, 0))).toEqual([30]);
  rig.wait('100ms');
  expect(rig.view[0]).toEqual({ kind: 'reading', label: 'Temperature', value: 40, unit: '°C' });
  expect(rig.board.scheduler.next).toBe(Infinity);
});

test('OS is a thermostat in comparator mode, of either polarity', () => {
  const rig = sensor();
  expect(levels(rig, 80, 80.5, 75, 74.5)).toEqual([1, 0, 0, 1]);
  rig.drive(i2cWrite(AT, 1, 0x04));
  expect(levels(rig, 20, 90)).toEqual([0, 1]);
});

test('in interrupt mode, each crossing holds OS until a read', () => {
  const rig = sensor();
  const acknowledge = () => rig.drive(i2cRead(AT, 1));
  rig.drive(i2cWrite(AT, 1, 0x02));
  expect(levels(rig, 90, 90)).toEqual([0, 0]);
  acknowledge();
  expect(levels(rig, 90, 70, 70)).toEqual([1, 0, 0]);
  acknowledge();
  expect(levels(rig, 70, 90)).toEqual([1, 0]);
});

test('the fault queue wants its faults in a row', () => {
  const rig = sensor();
  rig.drive(i2cWrite(AT, 1, 0x10));
  expect(levels(rig, 90, 90, 90, 70, 90, 90, 90, 90)).toEqual([1, 1, 1, 1, 1, 1, 1, 0]);
});

test('survives snapshots in mid-transfer', () => {
  expect(sensor().expectToSurviveSnapshots(i2cWrite(AT, 2, 0x12, 0x80), i2cRead(AT, 2))).toEqual([
    0x12, 0x80,
  ]);
});
