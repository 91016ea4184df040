import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { MemoryDevice } from '../../src/board/devices/models/cells.js';
import { MemoryFile } from '../../src/host/memory-file.js';
import { onCleanup } from '../support/cleanup.js';
import { DeviceRig, i2cRead, i2cWrite, waitUs } from '../support/device-driver.js';
import { scratchFolder } from '../support/scratch.js';
import { eventually } from '../support/transcript.js';

const store = (address: number, byte: number) => [i2cWrite(0x50, address, byte), waitUs(5000)];

async function open(path: string) {
  const rig = new DeviceRig({ type: 'eeprom', model: '24C01' });
  const device = rig.board.devices.find('it').device as MemoryDevice;
  const file = await MemoryFile.open(rig.board, device, path, (error) => {
    throw error;
  });
  onCleanup(() => file.finish());
  return { rig, file };
}

test('the file appears at the start, follows a write at once, and loads the next run', async () => {
  const path = join(scratchFolder(), 'eeprom.bin');
  const { rig, file } = await open(path);
  expect(existsSync(path)).toBe(false);
  file.start();
  rig.drive(store(1, 0x41));
  expect(readFileSync(path)).toEqual(Buffer.alloc(128, 0xff).fill(0x41, 1, 2));
  rig.drive(store(2, 0x80));
  await expect(open(path)).rejects.toThrow('in use');
  file.finish();
  expect((await open(path)).rig.drive(i2cRead(0x50, 3))).toEqual([0xff, 0x41, 0x80]);
});

test('a replay of the past does not reach the file', async () => {
  const path = join(scratchFolder(), 'eeprom.bin');
  const { rig, file } = await open(path);
  file.start();
  const past = rig.board.states.save();
  rig.drive(store(0, 1), store(0, 2));
  rig.board.door.replaying = true;
  rig.board.states.restore(past);
  rig.drive(store(0, 1));
  file.finish();
  expect(readFileSync(path)[0]).toBe(2);
});

test('the file follows when the future is dropped', async () => {
  const path = join(scratchFolder(), 'eeprom.bin');
  const { rig, file } = await open(path);
  file.start();
  const past = rig.board.states.save();
  rig.drive(store(0, 1));
  rig.board.states.restore(past);
  rig.board.door.presentReached.emit();
  await eventually(() => readFileSync(path)[0] === 0xff);
});

test('a file of another size is refused, and left as it is', async () => {
  const path = join(scratchFolder(), 'notes.txt');
  writeFileSync(path, 'mine');
  await expect(open(path)).rejects.toThrow('has 4 bytes, but device it has 128');
  expect(readFileSync(path, 'utf8')).toBe('mine');
});
