import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/scratch.js';
import { app, Board } from './support.js';

const firmware = app.scenario('blink').elf;

test("a test's own device is returned, and can be reached by name", async () => {
  const board = new Board({ firmware });
  const state = { rises: 0 };
  const connect = (wiring) =>
    wiring.pin('PIO0_7', { changed: (level) => level && wiring.emit('rise', ++state.rises) });
  const counter = board.attach({ name: 'counter', state, connect });
  await board.runFor('3.5ms');
  expect(counter.state.rises).toBe(2);
  expect(board.device('counter').events.map(({ event, detail }) => [event, detail])).toEqual([
    ['rise', 1],
    ['rise', 2],
  ]);
});

test('standard devices are attached in the words of a board file', async () => {
  const board = new Board({ firmware });
  const led = board.attach({ type: 'led', pin: 'PIO0_7' });
  const button = board.attach({ type: 'button', name: 'start', pin: 'PIO2_0' });
  const eeprom = board.attach({ type: 'eeprom', model: '24C02' });
  await board.runFor('1.5ms');
  expect(led.view).toMatchObject([{ kind: 'led', on: true }]);
  button.set('press');
  expect(board.pin('PIO2_0').level).toBe(0);
  eeprom.memory = Uint8Array.of(1, 2);
  expect([eeprom.memory.length, ...eeprom.memory.slice(0, 3)]).toEqual([256, 1, 2, 0xff]);
  expect(() => led.memory).toThrow('has no memory');
  expect(() => board.attach({ type: 'lm76' })).toThrow('Did you mean lm75?');
});

test('a board file gives the part, devices, timed commands and contents, and its files stay as they are', async () => {
  const folder = scratchFolder();
  const [boardFile, image] = [join(folder, 'board.json'), join(folder, 'settings.bin')];
  const devices = [
    { type: 'button', pin: 'PIO2_0' },
    { type: 'eeprom', model: '24C01', file: 'settings.bin' },
  ];
  writeFileSync(
    boardFile,
    JSON.stringify({ part: 'lpc1115', devices, commands: ['2ms device button press'] }),
  );
  writeFileSync(image, Buffer.alloc(128, 7));
  const board = new Board({ firmware, boardFile });
  expect(board.monitor('status')).toContain('LPC1115');
  expect((await board.pin('PIO2_0').waitFor('falling')).time).toBe(2e6);
  expect(board.device('eeprom').memory[127]).toBe(7);
  board.device('eeprom').memory = [];
  expect(readFileSync(image)).toEqual(Buffer.alloc(128, 7));
});
