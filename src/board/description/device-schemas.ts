/** What a description may say about each type of device. */
import * as z from 'zod';
import { UserError } from '../../base/errors.js';
import { listOf, quote } from '../../base/format.js';
import { pick } from '../../base/names.js';
import { checkName } from '../devices/checks.js';
import { parseTime, TIME_EXAMPLE } from '../devices/models/bcd-calendar.js';
import { EEPROM_MODELS } from '../devices/models/eeprom.js';
import { LM75_RANGE } from '../devices/models/lm75.js';
import { FLASH_MODELS } from '../devices/models/spi-flash.js';
import { looseKey } from './place.js';
import * as v from './values.js';

const keysOf = <Table extends object>(table: Table) => Object.keys(table) as (keyof Table & string)[];
const optional = <Schema extends z.ZodType>(schema: Schema, about: string) =>
  schema.optional().describe(about);

const name = v.text({ pattern: '^[A-Za-z][\\w-]{0,31}$' }, (typed) => {
  checkName(typed.trim());
  return typed.trim();
});
const level = v.choice('level', ['high', 'low']);
const time = v.text({ examples: [TIME_EXAMPLE] }, (typed) => {
  if (parseTime(typed)) return typed;
  throw v.expected(`a date from 2000 to 2099, like "${TIME_EXAMPLE}"`, typed);
});
const fileName = v.text({}, (typed) => {
  if (typed === '' || /[/\\]$|\0/.test(typed)) throw v.expected('the name of a file', typed);
  return typed;
});
const file = optional(fileName, 'A raw image that keeps its contents between runs, relative to this file');

function device<Type extends string, Shape extends z.ZodRawShape>(type: Type, about: string, shape: Shape) {
  const common = {
    type: z.literal(type).describe(about),
    name: optional(name, `For "monitor device". Default ${type}`),
  };
  return z.strictObject({ ...common, ...shape });
}

function i2c(type: string, address: string) {
  return {
    address: optional(v.address(type), `Seven bits. Default ${address}`),
    scl: optional(v.pin, 'Default PIO0_4'),
    sda: optional(v.pin, 'Default PIO0_5'),
  };
}

/** A display is on I2C unless it has one of its other bus's pins, and then it needs all of `needed`. */
function checkBus(given: Record<string, unknown>, needed: string[], others: string[]): void {
  const has = (key: string) => given[key] !== undefined;
  const found = [...needed, ...others].find(has);
  if (found === undefined) return;
  const clash = ['address', 'scl', 'sda'].find(has);
  if (clash)
    throw new UserError(`${quote(clash)} is for I2C, and ${quote(found)} is not. Keep one of the two.`);
  const missing = needed.filter((key) => !has(key));
  if (missing.length > 0)
    throw new UserError(`With ${quote(found)} it also needs ${listOf(missing.map(quote), 'and')}.`);
}

const SCHEMAS = [
  device('led', 'An LED and its resistor', {
    pin: v.pin,
    active: optional(level, 'The level that lights it. Default high'),
    color: optional(v.color, 'Default red'),
  }),
  device('button', 'A push button', {
    pin: v.pin,
    active: optional(level, 'The level while it is pressed. Default low'),
    resistor: optional(v.flag, "False leaves the open button to the chip's own resistor"),
    pressed: optional(v.flag, 'Held down from the start'),
    bounce: optional(v.duration, 'How long its contacts chatter. Default 0'),
  }),
  device('potentiometer', 'A potentiometer across the supply', {
    pin: v.pin.describe("One of the ADC's inputs"),
    position: optional(v.number(0, 100, /%$/), 'In percent. Default 50'),
  }),
  device('eeprom', 'A 24Cxx I2C EEPROM', {
    model: v.choice('model', keysOf(EEPROM_MODELS), (typed) =>
      typed.replace(/^\s*(?:AT)?24(?:LC|AA|FC|C)(M?\d+)[A-D]?\s*$/i, '24C$1'),
    ),
    ...i2c('eeprom', '0x50'),
    pageSize: optional(v.oneOf(8, 16, 32, 64, 128, 256), "In bytes, where a maker's differs"),
    writeTime: optional(v.duration, 'Default 5ms; 10ms for the 24CM02'),
    wp: optional(v.pin, 'The write-protect pin. Default: tied low'),
    file,
  }),
  device('lm75', 'An LM75 temperature sensor', {
    ...i2c('lm75', '0x48'),
    temperature: optional(
      v.number(LM75_RANGE.min, LM75_RANGE.max, /°?C$/i),
      'In degrees Celsius. Default 25',
    ),
    bits: optional(v.oneOf(9, 11), "Default 9; 11 for NXP's LM75A and LM75B"),
    os: optional(v.pin, 'The pin that its OS output is wired to'),
  }),
  device('ds1307', 'A DS1307 real-time clock', {
    ...i2c('ds1307', '0x68'),
    time: optional(time, 'It runs from this. Default: new, and halted at 2000-01-01'),
    sqw: optional(v.pin, 'The pin that SQW/OUT is wired to'),
  }),
  device('ssd1306', 'An SSD1306 OLED, 128 pixels wide, on I2C or SPI', {
    ...i2c('ssd1306', '0x3C'),
    sck: optional(v.pin, 'For SPI'),
    mosi: optional(v.pin, 'For SPI'),
    select: optional(v.pin, 'For SPI. Default: always selected'),
    dc: optional(v.pin, 'For SPI: the data/command line'),
    threeWire: optional(v.flag, 'For SPI: frames of nine bits, and no "dc"'),
    reset: optional(v.pin, 'Default: tied high'),
    height: optional(v.oneOf(32, 64), 'Default 64'),
    color: optional(v.color, 'Default white'),
    upsideDown: optional(v.flag, 'For firmware that does not send 0xA1 and 0xC8'),
    externalVcc: optional(v.flag, 'It lights without the charge pump'),
  }).superRefine((given, context) =>
    v.attempt(context, [], () => {
      if (given.threeWire && given.dc !== undefined)
        throw new UserError('Three-wire SPI has no "dc". Keep one of the two.');
      checkBus(given, ['sck', 'mosi', given.threeWire ? 'threeWire' : 'dc'], ['select']);
    }),
  ),
  device('hd44780', 'An HD44780 character LCD, on GPIO pins or behind a PCF8574 backpack', {
    ...i2c('hd44780', '0x27'),
    rs: optional(v.pin, 'For GPIO'),
    rw: optional(v.pin, 'For GPIO. Default: tied low'),
    e: optional(v.pin, 'For GPIO'),
    data: optional(
      v
        .list(v.pin, 8)
        .refine(({ length }) => length === 4 || length === 8, 'Give 4 pins, DB4 to DB7, or 8, DB0 to DB7.'),
      'For GPIO: DB4 to DB7, or DB0 to DB7',
    ),
    columns: optional(v.oneOf(8, 12, 16, 20, 24, 32, 40), 'Default 16'),
    rows: optional(v.oneOf(1, 2, 4), 'Default 2'),
    strictTiming: optional(v.flag, 'False lets it take writes while it is busy'),
  }).superRefine((given, context) =>
    v.attempt(context, [], () => {
      if (given.rows === 4 && (given.columns ?? 0) > 20)
        throw new UserError('With 4 rows, it drives up to 20 columns.');
      checkBus(given, ['rs', 'e', 'data'], ['rw']);
    }),
  ),
  device('spi-flash', 'A 25-series SPI flash', {
    model: v.choice('model', keysOf(FLASH_MODELS), (typed) =>
      typed.replace(/^\s*W?25Q(\d+)[A-Z]{0,2}\s*$/i, 'W25Q$1'),
    ),
    sck: v.pin,
    mosi: v.pin,
    miso: v.pin,
    select: v.pin,
    jedecId: optional(v.threeBytes, "To pass for another maker's chip"),
    file,
  }),
  device('pcf8576d', 'A PCF8576D segment LCD driver. An LPC11D14 has one already', i2c('pcf8576d', '0x38')),
] as const;

const TYPES = SCHEMAS.map(({ shape }) => shape.type.value);

function spellDevice(given: unknown, context: z.RefinementCtx): unknown {
  if (!v.isObject(given)) throw v.expected('a device, like { "type": "led", "pin": "PIO0_7" }', given);
  const key = Object.keys(given).find((other) => looseKey(other) === 'type') ?? 'type';
  const typed = given[key];
  const type = v.attempt(context, [key], () => {
    if (typeof typed !== 'string') throw new UserError(`A device needs a "type": ${listOf(TYPES)}.`);
    return TYPES.find((other) => looseKey(other) === looseKey(typed)) ?? pick('type of device', typed, TYPES);
  });
  const schema = SCHEMAS.find(({ shape }) => shape.type.value === type);
  return schema && v.spellKeys({ ...given, [key]: type }, schema.shape, context);
}

export const deviceSchema = z.preprocess(
  (given, context) => v.attempt(context, [], () => spellDevice(given, context)),
  z.discriminatedUnion('type', SCHEMAS),
);
