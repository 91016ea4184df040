// Has sigrok-cli's protocol decoders read our VCD files.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { VcdRecorder } from '../../src/board/vcd.js';
import type { Rig } from './rig.js';

/** The VCD text of what happens on the pins during `action`. */
export function recordVcd(rig: Rig, action: () => unknown): string {
  let text = '';
  const recorder = new VcdRecorder(rig.board, (chunk) => (text += Buffer.from(chunk).toString()));
  action();
  recorder.finish();
  return text;
}

/** Every change of one pin, as [nanoseconds, level], starting with its first level. */
export function changesOf(vcd: string, pin: string): [number, number][] {
  const identifier = new RegExp(`^\\$var wire 1 (\\S+) ${pin} `, 'm').exec(vcd)?.[1];
  if (!identifier) throw new Error(`the VCD has no ${pin}`);
  const changes: [number, number][] = [];
  let time = 0;
  for (const line of vcd.split('\n')) {
    if (line.startsWith('#')) time = Number(line.slice(1));
    else if (line.slice(1) === identifier) changes.push([time, Number(line[0])]);
  }
  return changes;
}

/**
 * `decoder` is like `uart:rx=PIO1_7:baudrate=115200`, and `annotations` like `uart=rx-data`. Returns the
 * annotations' texts. A coarser sample period makes a long recording quick to decode.
 */
export function sigrok(
  vcd: string,
  decoder: string,
  annotations: string,
  nanosecondsPerSample = 10,
): string[] {
  const folder = mkdtempSync(join(tmpdir(), 'vcd-'));
  try {
    const path = join(folder, 'pins.vcd');
    writeFileSync(path, vcd);
    const input = ['-I', `vcd:downsample=${nanosecondsPerSample}`, '-i', path];
    const text = execFileSync('sigrok-cli', [...input, '-P', decoder, '-A', annotations], {
      encoding: 'utf8',
    });
    return text
      .split('\n')
      .filter(Boolean)
      .map((line) => line.replace(/^\S+: /, ''));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
