// Firmware that keeps a serial bus busy at 48 MHz, with devices on it. The peer is the real chip.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildImage, OUTPUT } from '../harness/firmware.js';
import { duration } from '../harness/table.js';

/** The chip time of a full run, for each time that the target is faster than the chip. */
const SECONDS = 4;
const SPI = { atLeast: 3, aim: 8 };
const BIT_BANGED = { atLeast: 2, aim: 5 };
const RECORDED = { atLeast: 0.3, aim: 1, vcd: true };
const ANY_FIRMWARE = { atLeast: 2 };

const LINES = { sck: 'PIO0_6', mosi: 'PIO0_9', select: 'PIO0_2' };
const FLASH = { type: 'spi-flash', model: 'W25Q80', ...LINES, miso: 'PIO0_8' };
const DISPLAY = { type: 'ssd1306', ...LINES, dc: 'PIO0_3' };
const EEPROM = { type: 'eeprom', model: '24C256' };
const SHIFT_REGISTERS = { type: '74hc595', sck: LINES.sck, mosi: LINES.mosi, latch: LINES.select, count: 4 };
const STRIP = { type: 'ws2812', pin: LINES.mosi, count: 256 };
const wire = (from, to) => ({ type: 'wire', from, to });

/** A driver is a function in bench/firmware/buses.c. */
export const CASES = [
  ['Polled SPI at 12 MHz, reading a flash', 'spi_polled', [FLASH], SPI],
  ['The same in mode 3', 'spi_polled', [FLASH], SPI, { SPI_MODE: 3 }],
  ['The same in 16-bit frames', 'spi_polled', [FLASH], SPI, { SPI_BITS: 16 }],
  ['The same with a second device', 'spi_polled', [FLASH, { ...DISPLAY, select: 'PIO0_7' }], SPI],
  ['SPI with a full FIFO', 'spi_fifo', [FLASH], SPI],
  ['SPI that only sends, to a display, in mode 3', 'spi_sending', [DISPLAY], SPI, { SPI_MODE: 3 }],
  ['SPI with select and D/C by GPIO for each byte', 'spi_selecting', [DISPLAY], SPI],
  ["SPI with the SSP's own select line", 'spi_with_ssel', [DISPLAY], SPI],
  ['SPI by interrupt', 'spi_by_interrupt', [FLASH], SPI],
  ['Bit-banged SPI, reading a flash', 'spi_by_gpio', [FLASH], BIT_BANGED],
  ['Polled SPI at 12 MHz, with --vcd', 'spi_polled', [FLASH], RECORDED],
  ['Polled I2C at 100 kHz, reading an EEPROM', 'i2c_polled', [EEPROM], ANY_FIRMWARE, { I2C_HZ: 1e5 }],
  ['Polled I2C at 1 MHz', 'i2c_polled', [EEPROM], ANY_FIRMWARE, { I2C_HZ: 1e6 }],
  ['I2C by interrupt at 1 MHz', 'i2c_by_interrupt', [EEPROM], ANY_FIRMWARE, { I2C_HZ: 1e6 }],
  ['Polled UART, sending at 3 Mbaud', 'uart_polled', [], ANY_FIRMWARE],
  ['UART by interrupt, sending at 3 Mbaud', 'uart_by_interrupt', [], ANY_FIRMWARE],
  ['SPI to four 74HC595', 'spi_latching', [SHIFT_REGISTERS], ANY_FIRMWARE],
  ['SPI to a strip of WS2812', 'spi_to_leds', [STRIP], ANY_FIRMWARE],
  ['TI frames at 12 MHz', 'spi_sending', [], ANY_FIRMWARE, { SPI_FORMAT: 1 }],
  ['UART at 3 Mbaud, with a wire from TXD to RXD', 'uart_polled', [wire('PIO1_7', 'PIO1_6')], ANY_FIRMWARE],
  ['A timer that counts 1 MHz from a wire', 'counting_edges', [wire('PIO0_8', 'PIO1_5')], ANY_FIRMWARE],
];

/** Returns the paths of its firmware and its board file. */
export function buildCase(index) {
  const [, driver, devices, , defines] = CASES[index];
  const elf = buildImage({ source: 'buses.c', defines: { DRIVER: driver, ...defines } });
  const board = join(OUTPUT, `buses-${index}.json`);
  writeFileSync(board, JSON.stringify({ version: 1, devices }));
  return { elf, board };
}

export async function* buses(bench) {
  for (const [index, [work, driver, , { vcd, ...target }]] of CASES.entries()) {
    const { elf, board } = buildCase(index);
    const waves = join(OUTPUT, 'buses.vcd');
    const chipSeconds = SECONDS * target.atLeast * Math.max(bench.scale, 0.3);
    const options = ['--board', board, '--for', `${Math.round(chipSeconds * 1000)}ms`];
    const { seconds, result } = await bench.run(elf, ...options, ...(vcd ? ['--vcd', waves] : []));
    rmSync(waves, { force: true });
    if (result !== undefined) throw new Error(`${driver} had a wrong answer from its device.`);
    const times = { ours: duration(seconds), peer: `the chip ${duration(chipSeconds)}` };
    yield { work, ...times, figure: chipSeconds / seconds, ...target };
  }
}
