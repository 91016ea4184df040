import { spawnSync } from 'node:child_process';
import { appendFileSync, cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { Board } from '../../dist/index.js';
import { modelDigest } from '../../scripts/model-digest.js';
import { scratchFolder } from '../support/scratch.js';
import { CLI, ROOT } from '../support/server.js';

const firmware = `${ROOT}examples/demo/demo.elf`;

test("the digest follows the emulation's sources, and neither their place nor their line ends", () => {
  const copy = scratchFolder();
  cpSync(`${ROOT}src`, join(copy, 'src'), { recursive: true });
  const source = join(copy, 'src/chip/peripherals/timer.ts');
  writeFileSync(source, readFileSync(source, 'utf8').replaceAll('\n', '\r\n'));
  appendFileSync(join(copy, 'src/cli/main.ts'), ';');
  expect(modelDigest(copy)).toBe(modelDigest(ROOT));
  appendFileSync(source, ';');
  expect(modelDigest(copy)).not.toBe(modelDigest(ROOT));
});

describe('a history in a snapshot', () => {
  function openInCommand(cwd: string, snapshot: string) {
    const args = [CLI, 'run', firmware, '--snapshot', snapshot, '--history', '1MB', '--for', '1ms'];
    const { status, stderr } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' });
    expect(status).toBe(0);
    return stderr;
  }

  test('passes from the library to the command, and is dropped by another build of the same release', async () => {
    const folder = scratchFolder();
    const board = new Board({ firmware, history: true, semihostRoot: folder });
    await board.runFor('5ms');
    board.monitor('snapshot save ours.snap');
    expect(openInCommand(folder, 'ours.snap')).not.toContain('dropped');

    const bytes = readFileSync(join(folder, 'ours.snap'));
    const bodyAt = bytes.indexOf('\n') + 1;
    const json = String(gunzipSync(bytes.subarray(bodyAt))).replace(modelDigest(ROOT), 'other');
    writeFileSync(join(folder, 'other.snap'), Buffer.concat([bytes.subarray(0, bodyAt), gzipSync(json)]));
    expect(openInCommand(folder, 'other.snap')).toMatch(/history in other.snap is dropped: .*\+other/);
  });
});
