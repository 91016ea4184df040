import { hex, listOf } from '../../base/format.js';

const eightFrom = (first: number) => Array.from({ length: 8 }, (_, index) => first + index);

/** What each type's address pins can select. A backpack has a PCF8574 or a PCF8574A. */
export const I2C_ADDRESSES: Readonly<Record<string, readonly number[]>> = {
  eeprom: eightFrom(0x50),
  lm75: eightFrom(0x48),
  ds1307: [0x68],
  ssd1306: [0x3c, 0x3d],
  hd44780: [...eightFrom(0x20), ...eightFrom(0x38)],
  pcf8576d: [0x38, 0x39],
};

export function addressChoices(type: string): string {
  return listOf(I2C_ADDRESSES[type].map((address) => hex(address, 2)));
}
