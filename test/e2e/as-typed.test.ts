import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { compile } from '../support/firmware.js';
import { scratchFolder } from '../support/scratch.js';
import { ROOT, Server } from '../support/server.js';

const firmware = compile('runtime/self-test.c');

test.each(['-dash.hex', '--two dashes', `it's a "größe" $(x) 固件.elf`, '0x10'])(
  'firmware may be named %s',
  async (name) => {
    const folder = scratchFolder();
    copyFileSync(firmware.hex(), join(folder, name));
    const program = new Server(['run', name, '--for', '1us'], folder);
    expect([await program.exited, program.stderr.text]).toEqual([0, expect.not.stringContaining('Error')]);
  },
);

test('a unit may follow its number as a word of its own', async () => {
  const folder = scratchFolder();
  const options = '--part lpc11c24 --crystal=10 mhz --for 20 us --report r.json'.split(' ');
  const timed = ['1 usec can bitrate 125 kbit/s', '2  us can', '0 pin p0_7 low', '3us pin P0.7'];
  const args = [
    'run',
    `${ROOT}examples/demo/demo.elf`,
    ...options,
    ...timed.flatMap((line) => ['--at', line]),
  ];
  const program = new Server(args, folder);
  expect(await program.exited).toBe(0);
  expect(program.stderr.text).toMatch(/use 125 kbit\/s.*PIO0_7.*low/s);
  expect(JSON.parse(readFileSync(join(folder, 'r.json'), 'utf8')).seconds).toBeCloseTo(20e-6, 6);
});
