/** A board as plain data, in the form of a board file, and the way from there to a board and back. */
import type * as z from 'zod';
import { UserError } from '../../base/errors.js';
import { listOf } from '../../base/format.js';
import { formatFrequency, parseDuration } from '../../base/units.js';
import { findPart } from '../../chip/parts/part.js';
import { adcPins } from '../../chip/peripherals/adc-inputs.js';
import { Board, type BoardOptions } from '../board.js';
import { parseCrystal } from '../crystal.js';
import type { Device } from '../devices/device.js';
import { ClashError } from '../devices/devices.js';
import { Button } from '../devices/models/button.js';
import { Ds1307 } from '../devices/models/ds1307.js';
import { Eeprom } from '../devices/models/eeprom.js';
import { Hd44780 } from '../devices/models/hd44780.js';
import { Led } from '../devices/models/led.js';
import { Lm75 } from '../devices/models/lm75.js';
import { Pcf8576d } from '../devices/models/pcf8576d.js';
import { Potentiometer } from '../devices/models/potentiometer.js';
import { SpiFlash } from '../devices/models/spi-flash.js';
import { Ssd1306 } from '../devices/models/ssd1306.js';
import { addressChoices } from './addresses.js';
import type { deviceSchema } from './device-schemas.js';
import { atPlace, type Locator, type Path, pathText } from './place.js';

export const DESCRIPTION_VERSION = 1;

export type DeviceDescription = z.output<typeof deviceSchema>;

/** Checked already. For anything from outside, use `checkBoardDescription` in schema.ts first. */
export interface BoardDescription {
  readonly version: typeof DESCRIPTION_VERSION;
  readonly part?: string;
  readonly crystal?: string;
  readonly devices: readonly DeviceDescription[];
  readonly commands?: readonly string[];
}

export const BARE_BOARD: BoardDescription = { version: DESCRIPTION_VERSION, devices: [] };

const PIN_KEYS = new Set('pin scl sda sck mosi miso select dc reset wp os sqw rs rw e data'.split(' '));

const nanoseconds = (time: string | undefined) =>
  time === undefined ? undefined : parseDuration(time).amount;

export function nameOf({ name, type }: DeviceDescription): string {
  return name ?? type;
}

function createDevice(given: DeviceDescription): Device {
  const name = nameOf(given);
  switch (given.type) {
    case 'led':
      return new Led({ ...given, name });
    case 'button':
      return new Button({ ...given, name, bounce: nanoseconds(given.bounce) });
    case 'potentiometer':
      return new Potentiometer({ ...given, name });
    case 'eeprom':
      return new Eeprom({ ...given, name, writeTime: nanoseconds(given.writeTime) });
    case 'lm75':
      return new Lm75({ ...given, name });
    case 'ds1307':
      return new Ds1307({ ...given, name });
    case 'ssd1306':
      return new Ssd1306({ ...given, name });
    case 'hd44780':
      return new Hd44780({ ...given, name });
    case 'spi-flash':
      return new SpiFlash({ ...given, name });
    case 'pcf8576d':
      return new Pcf8576d({ ...given, name });
  }
}

function pinsOf(given: DeviceDescription): { path: Path; pin: string }[] {
  return Object.entries(given).flatMap(([key, value]: [string, unknown]) => {
    if (!PIN_KEYS.has(key) || value === undefined) return [];
    if (Array.isArray(value)) return value.map((pin: string, index) => ({ path: [key, index], pin }));
    return [{ path: [key], pin: value as string }];
  });
}

function checkPin({ chip }: Board, given: DeviceDescription, typed: string): void {
  const pin = chip.pins.find(typed);
  const analog = adcPins(chip.pins).flatMap((input) => input?.name ?? []);
  if (given.type === 'potentiometer' && !analog.includes(pin.name))
    throw new UserError(`${pin.name} is not an input of the ADC. Choose ${listOf(analog)}.`);
}

/** Attaches one of our own devices. Its `file` is the host's business. On an error, nothing is attached. */
export function attachDescribed(
  board: Board,
  given: DeviceDescription,
  locate: Locator = (path) => pathText(['device', ...path]),
): Device {
  for (const { path, pin } of pinsOf(given)) atPlace(locate, path, () => checkPin(board, given, pin));
  try {
    const device = board.attach(createDevice(given));
    board.described.push(given);
    return device;
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    const key = error.cause instanceof ClashError ? error.cause.over : undefined;
    const choices = key === 'address' ? ` This type can have ${addressChoices(given.type)}.` : '';
    throw new UserError(`${locate(key ? [key] : [])}: ${error.message}${choices}`, { cause: error });
  }
}

/** `options` override the description. Its commands are left to the caller, who has a target to run them on. */
export function buildBoard(
  description: BoardDescription,
  options: BoardOptions = {},
  locate: Locator = pathText,
): Board {
  const { part, crystal, devices } = description;
  const board = new Board({
    ...options,
    part: options.part ?? (part === undefined ? undefined : findPart(part)),
    crystalHz: options.crystalHz ?? (crystal === undefined ? undefined : parseCrystal(crystal)),
  });
  devices.forEach((given, index) =>
    attachDescribed(board, given, (path) => locate(['devices', index, ...path])),
  );
  return board;
}

/** What `buildBoard` needs to make the same board again, but for devices that were attached as objects. */
export function descriptionOf({ chip, crystalHz, described }: Board): BoardDescription {
  return {
    version: DESCRIPTION_VERSION,
    part: chip.part.name,
    crystal: formatFrequency(crystalHz),
    devices: [...described],
  };
}
