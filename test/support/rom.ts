// Drives the boot ROM's routines from compiled firmware.
import { bytesOf } from '../../src/base/bytes.js';
import { compile } from './firmware.js';
import type { Rig } from './rig.js';

export const RAM = 0x1000_0000;
export const SECTOR = 0x1000;
/** Marks the result words that a routine has left alone. */
const UNTOUCHED = 0xdead_beef;

export const callsFirmware = compile('rom/calls.c');

/** The test's end of the `iap` and `power` scenarios. */
export class RomCaller {
  constructor(readonly rig: Rig) {
    rig.runFor('1ms');
  }

  /** Sets a call up without running it. */
  stage(...words: number[]) {
    const { probe } = this.rig.board;
    probe.writeRam({ address: callsFirmware.symbol('command'), bytes: bytesOf(...words) });
    probe.writeRam({ address: callsFirmware.symbol('result'), bytes: bytesOf(...Array(5).fill(UNTOUCHED)) });
  }

  /** The words that the routine answers with. */
  call(...words: number[]) {
    this.stage(...words);
    expect(this.rig.runFor('1s').reason).toBe('bkpt');
    const results = [0, 4, 8, 12, 16].map((offset) => this.rig.word(callsFirmware.symbol('result') + offset));
    return results.filter((word) => word !== UNTOUCHED);
  }
}

/** Bytes that differ from place to place, and are never 0xFF. */
export function pattern(length: number, seed = 0) {
  return Uint8Array.from({ length }, (_, index) => (index * 7 + (index >> 8) + seed) % 255);
}

export function isBlank(bytes: Uint8Array) {
  return bytes.every((byte) => byte === 0xff);
}
