import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { parseBoardFile } from '../../src/board/description/board-file.js';
import { attachDescribed } from '../../src/board/description/description.js';
import { madeBy, parse } from '../firmware-files/support.js';
import { Firmware } from '../support/firmware.js';
import { Rig } from '../support/rig.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const DEMO = 'examples/demo/demo.elf';
const prebuilt = readFileSync(`${ROOT}${DEMO}`);

test('demo.elf was built from the present sources (if not, run make in examples/demo)', () => {
  const fresh = madeBy((output) => execFileSync('make', ['-C', `${ROOT}examples/demo`, `OUTPUT=${output}`]));
  const checksumOf = (elf) => parse(elf).symbols.find('source_checksum').address;
  expect(checksumOf(prebuilt)).toBe(checksumOf(fresh));
});

test('its vector checksum is valid, and it asks for no read protection', () => {
  const flash = Buffer.from(parse(prebuilt).segments[0].bytes);
  const vectors = Array.from({ length: 8 }, (_, index) => flash.readUInt32LE(4 * index));
  expect(vectors.reduce((sum, word) => sum + word) % 2 ** 32).toBe(0);
  expect(flash.readUInt32LE(0x2fc)).toBe(0xffffffff);
});

test.each(['', 'examples/demo'])('GDB finds its source by a relative path from "./%s"', (folder) => {
  const args = ['-nx', '-batch', '-ex', 'list main', '-ex', 'info source', ROOT + DEMO];
  const output = execFileSync('gdb-multiarch', args, { cwd: ROOT + folder, encoding: 'utf8' });
  expect(output).toContain('int main(void) {');
  expect(output).toContain('Compilation directory is examples/demo\n');
});

describe('running', () => {
  const firmware = new Firmware(ROOT + DEMO);

  function onItsBoard() {
    const rig = new Rig(firmware);
    const { description } = parseBoardFile(readFileSync(`${ROOT}examples/demo/board.json`), 'board.json');
    for (const device of description.devices) attachDescribed(rig.board, device);
    return rig;
  }

  test('it blinks, answers the console and the button, and redraws for a new temperature', () => {
    const rig = onItsBoard().at('10ms uart send temp\\r', '1.2s device button click');
    const screen = () => rig.command('device oled');
    rig.runFor('300ms');
    const first = screen();
    expect(first).toContain('█▀▀▀▄ ▄▀▀▀▀');
    expect(rig.command('device led')).toMatch(/\non$/);
    rig.command('device sensor temperature -10');
    rig.runFor('500ms');
    expect(rig.command('device led')).toMatch(/\noff$/);
    expect(screen()).toBe(first);
    rig.runFor('390ms');
    const colder = screen();
    expect(colder).not.toBe(first);
    rig.runFor('300ms');
    expect(screen()).not.toBe(colder);
    rig.command('uart send tx\\bemp\\r\\nblink 20\\nstatus\\n');
    rig.runFor('50ms');
    expect(rig.printed.uart).toMatch(
      /^Hello from the LPC111x!\r\n[^]*\n21\.5 C\r[^]*Button: Fahrenheit[^]*\n14\.0 F\r[^]*presses: 1\r\n> $/,
    );
    expect(rig.word(firmware.symbol('half_period_ms'))).toBe(20);
    expect(rig.notices).toEqual([]);
  });

  test('it sleeps when idle', () => {
    const rig = onItsBoard();
    rig.runFor('200ms');
    rig.runFor('1s');
    const [, cycles, instructions] = /previous stop:\s+cycles: (\d+)\s+instructions: (\d+)/.exec(
      rig.command('time'),
    );
    expect(Number(instructions) / Number(cycles)).toBeLessThan(0.01);
  });

  test.each(['LPC1114', 'LPC1111FDH20', 'LPC11C24'])('it needs no devices, on an %s', (part) => {
    const rig = new Rig(firmware, { part }).at('10ms uart send temp\\r');
    rig.runFor('1.3s');
    expect(rig.printed.uart).toContain('No sensor answers.');
    expect(rig.word(firmware.symbol('blinks'))).toBe(1);
  });
});
