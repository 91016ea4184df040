import { pick, suggestion } from '../../src/base/names.js';
import { parseDuration, parseFrequency, parseVolts, parseWord } from '../../src/base/units.js';

test.each([
  ['250us', 250e3, 'ns'],
  ['10 ms', 10e6, 'ns'],
  ['1.1MS', 1.1e6, 'ns'],
  ['1.5s', 1.5e9, 'ns'],
  ['2min', 120e9, 'ns'],
  ['3  seconds', 3e9, 'ns'],
  ['5\u00a0msec', 5e6, 'ns'],
  ['1h', 3600e9, 'ns'],
  ['20 msecs', 20e6, 'ns'],
  ['2 hrs', 7200e9, 'ns'],
  ['1 day', 86_400e9, 'ns'],
  ['0', 0, 'ns'],
  ['1000cycles', 1000, 'cycles'],
])('%s is a time', (text, amount, unit) => {
  expect(parseDuration(text)).toEqual({ amount, unit });
});

test.each(['', '10', '-1s', '1.5cycles', '1e3s', '10 parsecs', '1constructor'])(
  '%j is not a time',
  (text) => {
    expect(() => parseDuration(text)).toThrow(/is not a time. Give a unit/);
  },
);

test('a comma in a number is named as the cause', () => {
  expect(() => parseDuration('1,500 ms')).toThrow('is not a time. Write it without a comma');
  expect(() => parseFrequency('11,0592MHz')).toThrow('is not a frequency. Write it without a comma');
});

test('a time beyond the limit is refused', () => {
  expect(() => parseDuration('99999999999h')).toThrow(/two years/);
});

test.each([
  ['12MHz', 12e6],
  ['12mhz', 12e6],
  ['11.0592 MHz', 11_059_200],
  ['8000k', 8e6],
  ['4000000', 4e6],
])('%s is a frequency', (text, hz) => {
  expect(parseFrequency(text)).toBe(hz);
});

test('voltages and words', () => {
  expect(['3.3', '3.3V', '1650mV', 'high'].map(parseVolts)).toEqual([3.3, 3.3, 1.65, undefined]);
  expect(['42', '0x2A', '0b101010', '0xFFFFFFFF'].map(parseWord)).toEqual([42, 42, 42, 2 ** 32 - 1]);
  expect(() => parseWord('0x100000000')).toThrow(/not a 32-bit number/);
});

test('names take any letter case, and a near miss gets a suggestion', () => {
  expect(pick('engine', 'AUTO', ['auto', 'interpreter'])).toBe('auto');
  expect(() => pick('engine', 'interperter', ['auto', 'interpreter'])).toThrow(
    'Unknown engine "interperter". Did you mean interpreter? Choose auto or interpreter.',
  );
  expect(suggestion('banana', ['auto', 'interpreter'])).toBe('');
});
