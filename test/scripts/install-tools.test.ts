// Runs on a PATH that holds only stand-ins, so that nothing is really installed.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { TOOLS } from '../../scripts/tools.js';

const SCRIPT = new URL('../../scripts/install-tools.js', import.meta.url);
let bin;

const standIn = (name, body = '') => writeFileSync(join(bin, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
const aptCalls = () => readFileSync(join(bin, 'log'), 'utf8').trim().split('\n');

/** Logs its calls. Asked to install, it runs `install`. */
function standInForApt(install) {
  const log = `echo "$VIA $DEBIAN_FRONTEND $*" >> "$PATH/log"`;
  standIn('apt-get', `case "$*" in *update) ${log};; *install*) ${log}; ${install};; esac`);
}

function ensureTools(uid) {
  const code = `process.getuid = () => ${uid}; (await import('${SCRIPT}')).ensureTools();`;
  const options = { env: { PATH: bin }, encoding: 'utf8' } as const;
  return spawnSync(process.execPath, ['--input-type=module', '-e', code], options);
}

beforeEach(() => {
  bin = mkdtempSync(join(tmpdir(), 'tools-'));
  symlinkSync('/usr/bin/env', join(bin, 'env'));
  for (const { probe } of TOOLS) if (!probe[0].includes('/')) standIn(probe[0]);
  standIn('arm-none-eabi-gcc', 'echo /lib/nano.specs');
  standIn('gcc', 'echo /lib/crt1.o');
});
afterEach(() => rmSync(bin, { recursive: true }));

test('with everything there, nothing is said or installed', () => {
  expect(ensureTools(0)).toMatchObject({ status: 0, stderr: '' });
});

describe('with a program missing', () => {
  const RESTORE_LLDB = '/bin/cp "$PATH/make" "$PATH/lldb"';
  beforeEach(() => rmSync(join(bin, 'lldb')));

  test.each([
    [0, ''],
    [1000, 'sudo '],
  ])('user %d is told, and then it is installed', (uid, via) => {
    standInForApt(RESTORE_LLDB);
    standIn('sudo', '[ "$1" = --version ] || VIA=sudo "$@"');
    expect(ensureTools(uid)).toMatchObject({ status: 0, stderr: `Installing with ${via}apt-get: lldb\n` });
    expect(aptCalls().map((call) => call.trim())).toEqual([
      expect.stringMatching(`^${via}noninteractive .* update$`),
      expect.stringMatching(`^${via}noninteractive .* install -y .* lldb$`),
    ]);
  });

  test.each([
    ['there is no apt-get', () => {}, 0, /Install what Debian packages as: lldb/],
    ['there is no sudo', () => standInForApt(RESTORE_LLDB), 1000, /As root, run: apt-get install lldb/],
    ['apt-get fails', () => standInForApt('exit 100'), 0, /apt-get install failed/],
    ['it is still missing afterwards', () => standInForApt('true'), 0, /not found on the PATH: lldb/],
  ])('it is a failure if %s', (_, prepare, uid, message) => {
    prepare();
    const { status, stderr } = ensureTools(uid);
    expect(stderr).toMatch(message);
    expect(status).toBeGreaterThan(0);
  });
});
