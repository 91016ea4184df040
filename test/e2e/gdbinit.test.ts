import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { compileDebuggee } from '../support/debuggee.js';
import { Gdb } from '../support/gdb.js';
import { ROOT, startServer } from '../support/server.js';

const firmware = compileDebuggee().scenario('calls');
const SCRIPT = readFileSync(`${ROOT}gdbinit`, 'utf8');

async function withGdbinit(port: number): Promise<Gdb> {
  const settings = ['-ex', 'set remotetimeout 40', '-ex', `set $port = ${port}`];
  const gdb = new Gdb([...settings, '-x', 'gdbinit', firmware.elf]);
  await gdb.reply();
  return gdb;
}

test('GDB reads it without a warning', () => {
  const args = ['-nx', '-batch', '-ex', 'set $port = 0', '-x', `${ROOT}gdbinit`];
  expect(spawnSync('gdb-multiarch', args, { encoding: 'utf8' })).toMatchObject({ stdout: '', stderr: '' });
});

test('it connects, and its commands reload, reset, enter ISP and protect, with fresh registers', async () => {
  const gdb = await withGdbinit((await startServer()).port);
  expect(await gdb.run('reload')).toMatch(/Transfer rate.*#0 +Reset_Handler/s);
  for (const command of ['reset', 'reset pin', 'monitor reset']) {
    await gdb.run('tbreak add', 'continue', command);
    expect(await gdb.value('$pc')).toBe(firmware.symbol('Reset_Handler'));
  }
  await gdb.run('isp');
  expect(await gdb.value('(unsigned) $pc >> 16')).toBe(0x1fff);
  expect(await gdb.run('crp 1', 'reset power', 'crp')).toContain('CRP1');
  expect(await gdb.value('$pc')).toBe(0);
});

test('a GDB older than 11 gets the command that it has for fresh registers', async () => {
  const gdb = await withGdbinit((await startServer([firmware.elf])).port);
  await gdb.run('set $_gdb_major = 10', 'tbreak add', 'continue', 'set trace-commands on');
  expect(await gdb.run('reset')).toMatch(/^\++flushregs$/m);
  expect(await gdb.value('$pc')).toBe(firmware.symbol('Reset_Handler'));
});

test('with port 0 it waits for the connect command', async () => {
  const { port } = await startServer([firmware.elf]);
  const gdb = await withGdbinit(0);
  expect(await gdb.run('info registers')).toContain('no registers');
  expect(await gdb.run(`connect ${port}`)).toContain('Reset_Handler');
  expect(await gdb.run('disconnect', `connect ${port} localhost`, 'info connections')).toContain(
    `localhost:${port}`,
  );
});

test('its default port is that of the server, and it needs no Python', () => {
  expect(SCRIPT).toMatch(/^init-if-undefined \$port = 3333$/m);
  expect(SCRIPT).not.toMatch(/^\s*(python|source)\b/m);
});

test("no abbreviation of one of GDB's own commands changes its meaning", async () => {
  const names = [...SCRIPT.matchAll(/^define (\S+)$/gm)].map(([, name]) => name);
  const prefixes = names.flatMap((name) => [...name].map((_, i) => name.slice(0, i + 1)));
  const plain = new Gdb([]);
  await plain.reply();
  const extended = await withGdbinit(0);
  const compared = [];
  for (const prefix of prefixes) {
    const meaning = await plain.run(`help ${prefix}`);
    if (/^(Undefined|Ambiguous) command/.test(meaning)) continue;
    expect(await extended.run(`help ${prefix}`)).toBe(meaning);
    compared.push(prefix);
  }
  expect(compared).toEqual(expect.arrayContaining(['c', 'r', 'i']));
});
