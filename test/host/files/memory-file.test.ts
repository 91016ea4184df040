import { jest } from '@jest/globals';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import type { MemoryDevice } from '../../../src/board/devices/models/cells.js';
import { MemoryFile } from '../../../src/host/files/memory-file.js';
import { deviceMemory } from '../../../src/host/files/stored-memories.js';
import { onCleanup } from '../../support/cleanup.js';
import { DeviceRig, i2cRead, i2cWrite, waitUs } from '../../support/device-driver.js';
import { go, withHistory } from '../../support/history.js';
import { scratchFolder } from '../../support/scratch.js';

const store = (address: number, byte: number) => [i2cWrite(0x50, address, byte), waitUs(5000)];
const image = (...bytes: number[]) => Buffer.concat([Buffer.from(bytes), Buffer.alloc(128, 0xff)], 128);

async function open(path = join(scratchFolder(), 'eeprom.bin')) {
  const rig = new DeviceRig({ type: 'eeprom', model: '24C01' });
  const device = rig.board.devices.find('it').device as MemoryDevice;
  const failures: unknown[] = [];
  const file = await MemoryFile.open(path, deviceMemory(rig.board, device), rig.target, (error) =>
    failures.push(error),
  );
  onCleanup(() => file.finish());
  const folder = dirname(path);
  const files = () =>
    Object.fromEntries(fs.readdirSync(folder).map((name) => [name, fs.readFileSync(join(folder, name))]));
  return { rig, file, path, files, failures };
}

async function started() {
  const opened = await open();
  opened.file.start();
  withHistory(opened.rig);
  return opened;
}

test('the file appears at the start, follows a write at once, and loads the next run', async () => {
  const { rig, file, path, files } = await open();
  expect(files()).toEqual({});
  file.start();
  rig.drive(store(1, 0x41));
  expect(files()).toEqual({ 'eeprom.bin': image(0xff, 0x41) });
  rig.drive(store(2, 0x80));
  await expect(open(path)).rejects.toThrow('in use');
  file.finish();
  expect((await open(path)).rig.drive(i2cRead(0x50, 3))).toEqual([0xff, 0x41, 0x80]);
});

test('of two that both found no file, only the first starts', async () => {
  const first = await open();
  const second = await open(first.path);
  first.file.start();
  expect(() => second.file.start()).toThrow('in use');
});

test('a visit to the past changes no file, whether or not it ends', async () => {
  const { rig, file, files } = await started();
  rig.drive(store(0, 1), store(0, 2));
  go(rig, 'continue', true);
  rig.command('history present');
  go(rig, 'continue', true);
  file.finish();
  expect(files()).toEqual({ 'eeprom.bin': image(2) });
});

test('a change in the past keeps what the future had stored, with the permissions of the file', async () => {
  const { rig, path, files } = await started();
  fs.chmodSync(path, 0o600);
  rig.drive(store(0, 1), store(1, 2));
  go(rig, 'continue', true);
  rig.command('pin PIO0_3 low');
  expect(files()).toEqual({ 'eeprom.bin': image(), 'eeprom.bin.1.bak': image(1, 2) });
  expect(fs.statSync(`${path}.1.bak`).mode & 0o777).toBe(0o600);
  expect(rig.notices.at(-1)).toMatch(/kept in .*eeprom\.bin\.1\.bak\. To get that back, .* over .*\.bin\.$/);
});

test('a snapshot makes a copy only of what it takes out, once, and replaces no other', async () => {
  const { rig, path, files } = await started();
  fs.writeFileSync(`${path}.1.bak`, 'mine');
  rig.command('snapshot save blank');
  rig.drive(store(0, 1));
  rig.command('snapshot save one');
  for (const name of ['one', 'blank', 'one', 'blank']) rig.command(`snapshot load ${name}`);
  // A load leaves the core before its BKPT.
  rig.drive();
  rig.drive(store(0, 2));
  rig.command('snapshot load one');
  expect(files()).toEqual({
    'eeprom.bin': image(1),
    'eeprom.bin.1.bak': Buffer.from('mine'),
    'eeprom.bin.2.bak': image(1),
    'eeprom.bin.3.bak': image(2),
  });
});

test('if no copy can be made, the file keeps its data', async () => {
  const name = 'e'.repeat(255);
  const { rig, file, files, failures } = await open(join(scratchFolder(), name));
  file.start();
  rig.command('snapshot save blank');
  rig.drive(store(0, 1));
  rig.command('snapshot load blank');
  rig.drive();
  rig.drive(store(0, 2));
  expect(String(failures)).toMatch(/Cannot keep a copy of .*, which is therefore left as it is/);
  expect(() => file.finish()).toThrow('Cannot keep a copy');
  expect(files()).toEqual({ [name]: image(1) });
});

test('what another program puts in the file meanwhile is kept too, and the new file is locked', async () => {
  const { rig, path, files } = await started();
  fs.rmSync(path);
  fs.writeFileSync(path, image(7));
  rig.drive(store(0, 1));
  expect(files()).toEqual({ 'eeprom.bin': image(1), 'eeprom.bin.1.bak': image(7) });
  await expect(open(path)).rejects.toThrow('in use');
});

test('an empty file is taken as a new one, and one of another size is left as it is', async () => {
  const path = join(scratchFolder(), 'notes.txt');
  fs.writeFileSync(path, 'mine');
  await expect(open(path)).rejects.toThrow('has 4 bytes, but device it has 128');
  expect(fs.readFileSync(path, 'utf8')).toBe('mine');
  fs.truncateSync(path);
  const { file, files } = await open(path);
  file.start();
  expect(files()).toEqual({ 'notes.txt': image() });
});

test('writes that change nothing are each compared with the last, and not with all since the save', async () => {
  const rig = new DeviceRig({ type: 'eeprom', model: '24C01' });
  const memory = deviceMemory(rig.board, rig.board.devices.find('it').device as MemoryDevice);
  const areEqual = jest.spyOn(memory, 'areEqual');
  const path = join(scratchFolder(), 'eeprom.bin');
  fs.writeFileSync(path, image(1, 2));
  const file = await MemoryFile.open(path, memory, rig.target, jest.fn());
  onCleanup(() => file.finish());
  file.start();
  rig.drive(store(0, 1), store(1, 2));
  const [previous, last] = areEqual.mock.calls.slice(-2);
  expect(last[0]).toBe(previous[1]);
});
