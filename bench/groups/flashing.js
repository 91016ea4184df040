// lpc21isp writes 32 KiB through the boot ROM at real-time pace, against what the wire and the flash alone take.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { OUTPUT } from '../harness/firmware.js';
import { measure, OURS, Process } from '../harness/process.js';
import { duration } from '../harness/table.js';

const BAUD = 115_200;
const [SECTORS, SECTOR_BYTES] = [8, 4096];
/** Only the data lines count: 45 bytes become 61 characters and CR LF, of 10 bits each. */
const WIRE_SECONDS = (SECTORS * Math.ceil(SECTOR_BYTES / 45) * 63 * 10) / BAUD;
/** 100 ms to erase a sector, and 1 ms to write 256 bytes (UM10398 26.2). */
const FLASH_SECONDS = SECTORS * (0.1 + (SECTOR_BYTES / 256) * 0.001);
/** lpc21isp fills in the vector checksum below this. */
const VECTOR_BYTES = 32;

async function flashOnce() {
  mkdirSync(OUTPUT, { recursive: true });
  const [tty, flash, path] = ['tty', 'flash.bin', 'image.bin'].map((name) => join(OUTPUT, `isp-${name}`));
  const image = Buffer.from(Array.from({ length: SECTORS * SECTOR_BYTES }, (_, index) => index % 251));
  writeFileSync(path, image);
  rmSync(flash, { force: true });
  const server = new Process([...OURS, '--port', '0', '--run', '--uart', `pty:${tty}`, '--flash', flash]);
  await server.waitFor(/for gdb connections/);
  const { wall } = await measure(['lpc21isp', '-bin', '-donotstart', path, tty, String(BAUD), '12000']);
  server.child.kill('SIGTERM');
  await server.exited;
  if (!readFileSync(flash).subarray(VECTOR_BYTES).equals(image.subarray(VECTOR_BYTES))) {
    throw new Error('The flash does not hold the image.');
  }
  return { seconds: wall };
}

export async function* flashing(bench) {
  const { seconds } = await bench.fastest(flashOnce);
  const least = WIRE_SECONDS + FLASH_SECONDS;
  yield {
    work: 'lpc21isp flashes 32 KiB at 115200 baud',
    ours: duration(seconds),
    peer: `wire and flash: ${duration(least)}`,
    figure: seconds / least,
    atMost: 1.25,
  };
}
