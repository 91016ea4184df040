import { readFileSync } from 'node:fs';
import { compileDebuggee } from '../support/debuggee.js';
import { compile } from '../support/firmware.js';
import { connectGdb, Gdb } from '../support/gdb.js';
import { connectRsp, escaped, REGISTER } from '../support/rsp-client.js';
import { startServer } from '../support/server.js';

const firmware = compileDebuggee().scenario('calls');
const unsummed = compileDebuggee({ defines: { VECTOR_CHECKSUM: 0 }, flags: ['-Wl,--entry=0'] }).scenario(
  'calls',
);

async function blankChip(elf: string, ...options: string[]) {
  const server = await startServer(options);
  return { server, gdb: await connectGdb(server, elf) };
}

async function expectSectionsToMatch(gdb: Gdb): Promise<void> {
  expect(await gdb.run('compare-sections')).toMatch(/^(Section .*: matched\.\n)+$/);
}

test('load, compare-sections and continue on a blank chip', async () => {
  const { gdb, server } = await blankChip(firmware.elf);
  expect(await gdb.run('load')).toContain('Transfer rate');
  await expectSectionsToMatch(gdb);
  expect(await gdb.run('continue')).toMatch(/^Continuing.\nThe firmware exited/);
  await server.stdout.waitFor(/total=50\n/);
  expect(server.stderr.text).not.toContain('checksum');
});

test('compare-sections notices another image', async () => {
  const server = await startServer([compileDebuggee().scenario('count').elf]);
  expect(await (await connectGdb(server, firmware.elf)).run('compare-sections')).toContain('MIS-MATCHED');
});

test.each([
  ['P', 'auto'],
  ['G', 'off'],
])(
  'a wrong checksum is patched, and an entry of 0 written with %s does not undo the reset',
  async (_, useP) => {
    const { gdb, server } = await blankChip(unsummed.elf);
    await gdb.run(`set remote set-register-packet ${useP}`, 'load');
    await expectSectionsToMatch(gdb);
    const vectors = [0, 1, 2, 3, 4, 5, 6, 7].map((i) => `((unsigned *) 0)[${i}]`);
    expect(await gdb.value(vectors.join(' + '))).toBe(0);
    expect(await gdb.run('break main', 'continue')).toMatch(/checksum.*Breakpoint 1, main/s);
    expect(server.stderr.text.match(/^.*checksum/gm)).toHaveLength(1);
  },
);

test('with --no-patch-checksum such an image goes to ISP, and the reason is given', async () => {
  const { gdb, server } = await blankChip(unsummed.elf, '--no-patch-checksum');
  await gdb.run('load');
  await server.stderr.waitFor(/checksum/);
  expect(await gdb.monitor('status')).toContain('ISP');
  expect(await gdb.value('(unsigned) $pc >> 16')).toBe(0x1fff);
});

test("the user's own write to the PC after a load is kept", async () => {
  const server = await startServer([firmware.elf]);
  const gdb = await connectGdb(server, firmware.elf);
  await gdb.run('load', 'set $pc = main', 'maintenance flush register-cache');
  expect(await gdb.value('$pc')).toBe(firmware.symbol('main'));
});

test('a client without a memory map loads with plain writes', async () => {
  const server = await startServer();
  const gdb = new Gdb([firmware.elf]);
  await gdb.reply();
  await gdb.run('set remote memory-map-packet off', `target remote 127.0.0.1:${server.port}`, 'load');
  await gdb.monitor('reset');
  await expectSectionsToMatch(gdb);
  expect(await gdb.run('break done', 'continue')).toContain('Breakpoint 1, done');
});

test('a program linked for RAM runs from its entry point', async () => {
  const inRam = compileDebuggee({
    flashOrigin: 0x10000000,
    flashBytes: 0x1400,
    ramOrigin: 0x10001400,
    ramBytes: 0xc00,
  });
  const server = await startServer([firmware.elf]);
  const gdb = await connectGdb(server, inRam.scenario('calls').elf);
  expect(await gdb.run('load', 'break done', 'continue')).toContain('Breakpoint 1, done');
  expect(await gdb.value('(unsigned) $pc >> 16')).toBe(0x1000);
});

test('odd sections that share a flash line read back, in a sector that is otherwise erased', async () => {
  const odd = compile('odd-sections.s', {
    runtime: false,
    linkerScript: 'odd-sections.ld',
    flags: ['-Wl,--entry=0'],
  });
  const server = await startServer([firmware.elf]);
  const client = await connectRsp(server);
  await client.writeMemory(0x3800, Buffer.from('left over'));
  await (await connectGdb(server, odd.elf)).run('load');
  const expected = Buffer.alloc(0x1000, 0xff);
  expected.set([1, 2, 3], 1);
  expected.set([0x23, 0x24, 0x7d, 0x2a, 0x03], 7);
  expect(await client.read(0x3000, 0x1000)).toEqual(expected);
  expect(await client.read(0, 0x400)).toEqual(readFileSync(firmware.bin()).subarray(0, 0x400));
});

describe('an unfinished load', () => {
  async function halfLoaded() {
    const server = await startServer([firmware.scenario('count').elf]);
    const client = await connectRsp(server);
    const before = await client.read(0, 0x1000);
    expect(await client.ask('vFlashErase:0,1000')).toBe('OK');
    expect(await client.ask('vFlashWrite:0:rubbish')).toBe('OK');
    return { server, client, before };
  }

  test('goes with a client that is killed', async () => {
    const { server, client, before } = await halfLoaded();
    client.write('$vFlashWrite:10:cut sh');
    client.socket.resetAndDestroy();
    await server.stdout.waitFor(/counting/);
    const next = await connectRsp(server);
    expect(await next.ask('vFlashDone')).toBe('OK');
    expect(await next.read(0, 0x1000)).toEqual(before);
  });

  test.each([
    ['a part of it is refused', 'vFlashWrite:20000:x', /^E\.memtype$/],
    ['the client steps instead', 's', /^T05/],
  ])('goes when %s', async (_, payload, reply) => {
    const { client, before } = await halfLoaded();
    expect(await client.resume(payload)).toMatch(reply);
    expect(await client.ask('vFlashDone')).toBe('OK');
    expect(await client.read(0, 0x1000)).toEqual(before);
  });
});

test('a load that does not fit is explained once on each side', async () => {
  const server = await startServer();
  const client = await connectRsp(server);
  expect(await client.ask('vFlashErase:0,10000')).toBe('E01');
  expect((await client.monitor('speed')).match(/LPC1115/g)).toHaveLength(1);
  await server.stop();
  expect(server.stderr.text.match(/LPC1115/g)).toHaveLength(1);
});

test('only the first write to the PC after a load is ignored', async () => {
  const client = await connectRsp(await startServer());
  const image = readFileSync(firmware.bin()).subarray(0, 0x400);
  await client.ask('vFlashErase:0,1000');
  await client.ask(`vFlashWrite:0:${escaped(image)}`);
  await client.ask('vFlashDone');
  await client.setRegister(REGISTER.pc, 0x100);
  expect(await client.register(REGISTER.pc)).toBe(firmware.symbol('Reset_Handler'));
  await client.setRegister(REGISTER.pc, 0x100);
  expect(await client.register(REGISTER.pc)).toBe(0x100);
});
