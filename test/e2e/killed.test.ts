// SIGKILL at the worst moment, with half of a file's new contents written, and the start that follows.
import { once } from 'node:events';
import { lstatSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { driverFirmware, i2cWrite, scriptBytes } from '../support/device-driver.js';
import { connectRsp, type RspClient } from '../support/rsp-client.js';
import { scratchFolder } from '../support/scratch.js';
import { ROOT, Server, startServer } from '../support/server.js';

const KEPT = ['eeprom.bin', 'flash.bin', 'state.snap'];
const OPTIONS = ['--board=board.json', '--flash=flash.bin', '--uart=pty:tty'];

async function storeInEeprom(client: RspClient): Promise<void> {
  await client.resume();
  await client.writeMemory(driverFirmware.symbol('script'), scriptBytes(i2cWrite(0x50, 0, 1, 2, 3)));
  await client.resume();
}

test.each([
  ['eeprom.bin', storeInEeprom],
  ['flash.bin', (client: RspClient) => client.monitor('erase')],
  ['state.snap', (client: RspClient) => client.monitor('snapshot save state.snap')],
])('%s keeps its last contents, and the next start clears up', async (name, change) => {
  const folder = scratchFolder();
  const contents = () => KEPT.map((file) => readFileSync(join(folder, file)));
  const others = () => readdirSync(folder).filter((file) => ![...KEPT, 'board.json', 'die'].includes(file));
  const devices = [{ type: 'eeprom', model: '24C02', file: 'eeprom.bin' }];
  writeFileSync(join(folder, 'board.json'), JSON.stringify({ devices }));
  const preload = ['--require', `${ROOT}test/support/die-in-write.cjs`];
  const victim = new Server([driverFirmware.elf, ...OPTIONS, '--port=0'], folder, preload);
  const port = await victim.portFor('gdb');
  const client = await connectRsp({ port });
  await client.monitor('snapshot save state.snap');
  const before = contents();

  writeFileSync(join(folder, 'die'), '');
  const [[, signal]] = await Promise.all([once(victim.child, 'exit'), change(client).catch(() => undefined)]);
  expect(signal).toBe('SIGKILL');
  expect(contents()).toEqual(before);
  expect(others()).toEqual([`.${name}.saving-${victim.child.pid}`, 'tty']);
  expect(lstatSync(join(folder, 'tty')).isSymbolicLink()).toBe(true);

  const next = await startServer([...OPTIONS, '--snapshot=state.snap'], folder);
  expect(statSync(join(folder, 'tty')).isCharacterDevice()).toBe(true);
  await (await connectRsp(next)).monitor('snapshot save state.snap');
  expect(await next.stop()).toBe(0);
  expect(others()).toEqual([]);
});
