import { once } from 'node:events';
import * as fs from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { onCleanup } from '../support/cleanup.js';
import { compile } from '../support/firmware.js';
import { connectGdb } from '../support/gdb.js';
import { isBlank, pattern, SECTOR } from '../support/rom.js';
import { scratchFolder } from '../support/scratch.js';
import { Server, startServer } from '../support/server.js';

const FLASH_BYTES = 0x8000;
const firmware = compile('rom/logbook.c');

async function run(...args: string[]) {
  const program = new Server(args);
  return { code: await program.exited, output: program.stdout.text, errors: program.stderr.text };
}

function setUp(contents?: Uint8Array) {
  const folder = scratchFolder();
  const file = join(folder, 'flash.bin');
  if (contents) fs.writeFileSync(file, contents);
  return { folder, file, read: () => Uint8Array.from(fs.readFileSync(file)) };
}

describe('--flash', () => {
  test('is there, blank, by the time that the server is ready', async () => {
    const { folder, file, read } = setUp();
    await (await startServer(['--flash', file])).stop('SIGKILL');
    expect([read().length, isBlank(read())]).toEqual([FLASH_BYTES, true]);
    expect(fs.readdirSync(folder)).toEqual(['flash.bin']);
  });

  test("keeps what firmware writes, and rewrites only an image's own sectors", async () => {
    const { file, read } = setUp(pattern(FLASH_BYTES).fill(0xff, 7 * SECTOR));
    fs.chmodSync(file, 0o640);
    const args = ['run', firmware.scenario('count_boot').elf, '--flash', file];
    expect((await run(...args)).output).toBe('boots=1\n');
    expect((await run(...args)).output).toBe('boots=2\n');
    expect(read().slice(SECTOR, 7 * SECTOR)).toEqual(pattern(7 * SECTOR).slice(SECTOR));
    expect(isBlank(read().slice(fs.statSync(firmware.bin()).size, SECTOR))).toBe(true);
    expect(fs.statSync(file).mode & 0o777).toBe(0o640);
  });

  test('is whole at every moment, and free again once its process has been killed', async () => {
    const { file, read } = setUp();
    const server = await startServer([
      firmware.scenario('churn').elf,
      '--flash',
      file,
      '--run',
      '--speed=max',
    ]);
    const seen = new Set<string>();
    while (seen.size < 5) {
      const bytes = await fs.promises.readFile(file);
      expect(bytes.length).toBe(FLASH_BYTES);
      seen.add(bytes.toString('hex', 7 * SECTOR, 7 * SECTOR + 4));
    }
    await server.stop('SIGKILL');
    const left = read();
    expect(await (await startServer(['--flash', file])).stop()).toBe(0);
    expect(read()).toEqual(left);
  });

  test('refuses a second instance, by whatever path, and follows links when it saves', async () => {
    const { folder, file, read } = setUp();
    const link = join(folder, 'link.bin');
    fs.symlinkSync('flash.bin', link);
    fs.symlinkSync('.', join(folder, 'here'));
    await startServer(['--flash', link]);
    for (const path of [file, join(folder, 'here/link.bin')]) {
      const { code, errors } = await run('run', firmware.elf, '--flash', path);
      expect([code, errors]).toEqual([125, expect.stringContaining(`${path} is in use`)]);
    }
    expect([fs.lstatSync(link).isSymbolicLink(), isBlank(read())]).toEqual([true, true]);
  });

  test('refuses a file of another size, a folder, and a place where it cannot write', async () => {
    const { folder, file, read } = setUp(pattern(0x4000));
    for (const [path, cause] of [
      [file, 'has 16384 bytes, but the flash of LPC1114FBD48/302 has 32768'],
      [folder, 'needs an ordinary file'],
      [join(folder, 'missing/flash.bin'), 'there is no such file or folder'],
    ]) {
      const { code, errors } = await run('run', firmware.elf, '--flash', path);
      expect([code, errors]).toEqual([125, expect.stringContaining(cause)]);
    }
    expect(read()).toEqual(pattern(0x4000));
  });

  test('is neither changed nor created by a start that fails', async () => {
    const { folder, file, read } = setUp(pattern(FLASH_BYTES));
    const occupier = createServer().listen(0, '127.0.0.1');
    onCleanup(() => occupier.close());
    await once(occupier, 'listening');
    const port = String((occupier.address() as AddressInfo).port);
    const tooLarge = compile('rom/logbook.c', { flashOrigin: FLASH_BYTES }).elf;
    expect((await run(firmware.elf, '--flash', file, '--port', port)).code).toBe(125);
    expect((await run('run', tooLarge, '--flash', join(folder, 'new.bin'))).code).toBe(125);
    expect([read(), fs.readdirSync(folder)]).toEqual([pattern(FLASH_BYTES), ['flash.bin']]);
  });

  test('has its CRP word in force from the start, and is blank after "monitor erase"', async () => {
    const image = Buffer.from(pattern(FLASH_BYTES));
    image.writeUInt32LE(0x8765_4321, 0x2fc);
    const { file, read } = setUp(image);
    const server = await startServer(['--flash', file]);
    const gdb = await connectGdb(server);
    expect(await gdb.run('monitor crp', 'x/w 0x1000')).toMatch(/in force: CRP2[^]*Cannot access memory/);
    await gdb.run('monitor erase');
    await server.stop();
    expect(isBlank(read())).toBe(true);
  });
});
