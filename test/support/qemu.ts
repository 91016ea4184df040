// QEMU's micro:bit is an independent Cortex-M0. Its flash is at 0 like ours, and its RAM elsewhere.
import { spawnSync } from 'node:child_process';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Firmware } from './firmware.js';
import { scratchFolder } from './scratch.js';

/** For `compile`. */
export const FOR_QEMU = { ramOrigin: 0x20000000 };

/** What the firmware prints through semihosting, a character a byte. It must exit with 0. */
export function runOnQemu({ elf }: Firmware): string {
  // QEMU drops what a full pipe does not take.
  const path = join(scratchFolder(), 'printed');
  const file = openSync(path, 'w');
  const args = ['-M', 'microbit', '-nodefaults', '-display', 'none', '-semihosting', '-kernel', elf];
  const { status, error } = spawnSync('qemu-system-arm', args, {
    stdio: ['ignore', file, file],
    timeout: 100_000,
    killSignal: 'SIGKILL',
  });
  closeSync(file);
  const printed = readFileSync(path, 'latin1');
  if (status !== 0) throw new Error(`QEMU failed (${error?.message ?? status}):\n${printed.slice(-500)}`);
  return printed;
}
