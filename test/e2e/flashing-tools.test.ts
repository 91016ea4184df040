// Debian's lpc21isp and lpcprog, unmodified, over a pseudo-terminal.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compile } from '../support/firmware.js';
import { connectGdb } from '../support/gdb.js';
import { isBlank, pattern } from '../support/rom.js';
import { connectRsp } from '../support/rsp-client.js';
import { scratchFolder } from '../support/scratch.js';
import { Program, startServer } from '../support/server.js';

const KIB = 1024;
const build = (defines = {}) => compile('rom/logbook.c', { ramBytes: 2 * KIB, defines }).scenario('greet');

/** IDs are from UM10398 table 387. */
const PARTS = [
  { part: 'LPC1111/102', flashBytes: 8 * KIB, ramBytes: 2 * KIB, id: '0x2516d02b' },
  { part: 'LPC1114/302', flashBytes: 32 * KIB, ramBytes: 8 * KIB, id: '0x2540102b' },
  { part: 'LPC1115/303', flashBytes: 64 * KIB, ramBytes: 8 * KIB, id: '0x00050080' },
];

async function tool(command: string, ...args: string[]) {
  const program = new Program(command, args);
  return { code: await program.exited, output: program.stdout.text + program.stderr.text };
}

async function bench(...args: string[]) {
  const folder = scratchFolder();
  const [tty, flash, image] = ['tty', 'flash.bin', 'image.bin'].map((name) => join(folder, name));
  const server = await startServer([...args, '--uart', `pty:${tty}`, '--flash', flash, '--speed', 'max']);
  const lpc21isp = (...options: string[]) => tool('lpc21isp', ...options, tty, '115200', '12000');
  const finalFlash = async () => {
    await server.stop();
    return readFileSync(flash);
  };
  return { folder, tty, image, server, lpc21isp, finalFlash };
}

/** Firmware that greets, padded with data. */
function writeImage(path: string, length: number) {
  const image = Buffer.from(pattern(length));
  readFileSync(build().bin()).copy(image);
  writeFileSync(path, image);
  return image;
}

describe.each(PARTS)('on $part', ({ part, flashBytes }) => {
  test('lpc21isp writes and verifies the whole flash, and starts the firmware', async () => {
    const { image, server, lpc21isp, finalFlash } = await bench('--part', part, '--run');
    const bytes = writeImage(image, flashBytes);
    expect(await lpc21isp('-bin', '-verify', image)).toMatchObject({ code: 0 });
    await server.stdout.waitFor(/greetings/);
    expect((await finalFlash()).equals(bytes)).toBe(true);
  });

  test('lpc21isp -wipe reopens a part under CRP2, which refuses it otherwise', async () => {
    const { server, lpc21isp, finalFlash } = await bench(
      build({ CRP_WORD: 0x8765_4321 }).elf,
      '--part',
      part,
    );
    const gdb = await connectGdb(server);
    await gdb.run('monitor isp');
    expect((await lpc21isp('-bin', build().bin())).code).toBe(19);
    await gdb.run('monitor isp');
    expect(await lpc21isp('-bin', '-wipe', '-donotstart', build().bin())).toMatchObject({ code: 0 });
    expect(await gdb.run('monitor reset')).toContain('CRP2 is still in force');
    expect(await gdb.run('monitor reset power', 'x/wx 0x2fc')).toContain('0xffffffff');
    expect(isBlank((await finalFlash()).subarray(4 * KIB))).toBe(true);
  });
});

// Side by side, since lpcprog spends its time asleep.
test('lpcprog identifies, flashes and dumps each part', async () => {
  await Promise.all(
    PARTS.map(async ({ part, flashBytes, ramBytes, id }) => {
      const { folder, tty, image, server, lpc21isp, finalFlash } = await bench('--part', part, '--run');
      const [definitions, dump] = ['parts.def', 'dump.bin'].map((name) => join(folder, name));
      const sizes = [flashBytes, flashBytes / 4096, 4, 0x1000_0000, ramBytes, 0x300, 0x400, 1];
      writeFileSync(definitions, `${id}, ${part}, 0, ${sizes.join(', ')}\n`);
      const lpcprog = (...args: string[]) => tool('lpcprog', '-d', tty, '-p', definitions, '-c', ...args);
      // An older program, for lpcprog to erase. Loading it also warms V8 up: lpcprog allows half a second for a
      // block of 20 lines, and the first costs the server fifteen times as much as later ones.
      writeImage(image, 6 * KIB);
      expect(await lpc21isp('-bin', '-donotstart', image)).toMatchObject({ code: 0 });
      await (await connectRsp(server)).monitor('isp');
      const bytes = writeImage(image, flashBytes);
      expect((await lpcprog('id')).output).toContain(`Part ID is ${id}`);
      expect((await lpcprog('flash', image)).output).not.toMatch(/error|unable/i);
      expect((await lpcprog('dump', dump)).output).not.toMatch(/error|unable/i);
      expect(readFileSync(dump).equals(bytes)).toBe(true);
      expect((await finalFlash()).equals(bytes)).toBe(true);
    }),
  );
});

test('a GDB script flashes a HEX file with "monitor isp" and "shell lpc21isp", then debugs it', async () => {
  const { tty, server } = await bench(compile('rom/calls.c').scenario('iap').elf);
  const firmware = build();
  const script = [
    'set remotetimeout 40',
    `target extended-remote 127.0.0.1:${server.port}`,
    'monitor isp',
    `shell lpc21isp -donotstart ${firmware.hex()} ${tty} 115200 12000`,
    'monitor reset halt',
    'maintenance flush register-cache',
    'break scenario_greet',
    'continue',
  ];
  const { code, output } = await tool(
    'gdb-multiarch',
    '-nx',
    '-batch',
    firmware.elf,
    ...script.flatMap((line) => ['-ex', line]),
  );
  expect([code, output]).toEqual([
    0,
    expect.stringMatching(/Download Finished[^]*Breakpoint 1, scenario_greet/),
  ]);
});
