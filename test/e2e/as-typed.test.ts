import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compile, crossTool } from '../support/firmware.js';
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

test.each([
  ['Intel HEX', 'ihex'],
  ['S-record', 'srec'],
])('joined %s files load, with a warning if the last is cut off', async (_, format) => {
  const folder = scratchFolder();
  crossTool('objcopy', ['-O', format, firmware.elf, join(folder, 'whole')]);
  const whole = readFileSync(join(folder, 'whole'), 'latin1');
  const runJoined = async (name: string, second: string) => {
    writeFileSync(join(folder, name), whole + second);
    const program = new Server(['run', name, '--for', '1us'], folder);
    return [await program.exited, program.stderr.text.includes(`${name} has data after its last end record`)];
  };
  const cut = whole.split('\n').slice(0, 4).join('\n');
  expect(await Promise.all([runJoined('two', whole), runJoined('cut', cut)])).toEqual([
    [0, false],
    [0, true],
  ]);
});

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
