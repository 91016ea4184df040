import { bytesOf, equalBytes, wordAt } from '../base/bytes.js';
import { UserError } from '../base/errors.js';
import { hex } from '../base/format.js';
import type { Notice } from '../base/notice.js';
import type { Board } from '../board/board.js';
import { CHECKSUM_ADDRESS, vectorChecksum } from '../chip/flash.js';
import { ERASED, RAM_BASE, SECTOR_BYTES } from '../chip/memory-map.js';
import { blocksDebugger } from '../chip/rom/crp.js';
import type { FirmwareImage } from '../firmware/image.js';
import { checkFit, explainStack } from './image-fit.js';

const VECTORS_END = CHECKSUM_ADDRESS + 4;

/** Changes to flash, gathered so that they take effect together. */
export class StagedFlash {
  readonly bytes: Uint8Array;
  /** 1 for each byte that is erased or written. */
  readonly touched: Uint8Array;
  /** The lowest address written. */
  start = Infinity;

  constructor(private readonly board: Board) {
    this.bytes = new Uint8Array(board.chip.part.flashBytes);
    this.touched = new Uint8Array(this.bytes.length);
  }

  get includesVectors(): boolean {
    return this.start === 0 && this.touched[VECTORS_END - 1] === 1;
  }

  erase(address: number, length: number): void {
    this.check(address, length);
    if (address % SECTOR_BYTES !== 0 || length % SECTOR_BYTES !== 0) {
      throw new UserError(`Flash is erased in whole sectors of ${SECTOR_BYTES} bytes.`);
    }
    this.bytes.fill(ERASED, address, address + length);
    this.touched.fill(1, address, address + length);
  }

  write(address: number, bytes: Uint8Array): void {
    this.check(address, bytes.length);
    this.bytes.set(bytes, address);
    this.touched.fill(1, address, address + bytes.length);
    if (bytes.length > 0) this.start = Math.min(this.start, address);
  }

  /** A copy of the flash with these changes in it. */
  appliedTo(flash: Uint8Array): Uint8Array {
    const bytes = flash.slice();
    for (let start = this.touched.indexOf(1); start >= 0;) {
      const gap = this.touched.indexOf(0, start);
      const end = gap < 0 ? bytes.length : gap;
      bytes.set(this.bytes.subarray(start, end), start);
      start = this.touched.indexOf(1, end);
    }
    return bytes;
  }

  private check(address: number, length: number): void {
    if (address >= RAM_BASE) throw new UserError(`${hex(address)} is not in flash.`);
    checkFit('The load', [{ address, length }], this.board.chip.part);
  }
}

/** Puts images into the chip the way that flash tools do. Resetting it afterwards is the caller's job. */
export class Loader {
  private patch: { readonly original: number; readonly patched: number } | undefined;

  constructor(
    private readonly board: Board,
    private readonly patchesChecksum: boolean,
    private readonly notify: (notice: Notice) => void,
  ) {}

  /** Rewrites the sectors that the image has data in, cycles the power, and then fills RAM. */
  loadImage(image: FirmwareImage, name: string): void {
    const { chip, probe } = this.board;
    const extents = image.segments.map(({ address, bytes }) => ({ address, length: bytes.length }));
    checkFit(name, extents, chip.part);
    if (image.doubt) this.notify({ level: 'warning', text: `${name} ${image.doubt}` });
    const staged = new StagedFlash(this.board);
    const inFlash = image.segments.filter(({ address }) => address < RAM_BASE);
    for (const { address, bytes } of inFlash) {
      const first = address - (address % SECTOR_BYTES);
      staged.erase(first, Math.ceil((address + bytes.length - first) / SECTOR_BYTES) * SECTOR_BYTES);
    }
    for (const { address, bytes } of inFlash) staged.write(address, bytes);
    this.program(staged);
    probe.reset('power');
    for (const segment of image.segments) if (segment.address >= RAM_BASE) probe.writeRam(segment);
    this.explainIfUnbootable(image.segments[0].address);
  }

  /** Returns whether that changed anything. */
  program(staged: StagedFlash): boolean {
    const { chip, probe } = this.board;
    const bytes = staged.appliedTo(chip.flash.bytes);
    if (staged.includesVectors) this.patchChecksum(bytes);
    const changes = !equalBytes(bytes, chip.flash.bytes);
    if (changes) probe.writeFlash({ address: 0, bytes });
    return changes;
  }

  /** After a load that is not followed by a power cycle. */
  explainPendingCrp(): void {
    const { flash, rom } = this.board.chip;
    if (flash.storedCrp === rom.crp || flash.storedCrp === 'none') return;
    const effect = blocksDebugger(flash.storedCrp) ? 'shuts the debugger out' : 'takes force';
    this.notify({
      level: 'warning',
      text: `The image sets ${flash.storedCrp}, which ${effect} at the next power cycle.`,
    });
  }

  /** `start` is the lowest address that was loaded. */
  explainIfUnbootable(start: number): void {
    const { flash, part } = this.board.chip;
    const stack = start === 0 ? explainStack(wordAt(flash.bytes, 0), part) : undefined;
    if (stack) this.notify({ level: 'warning', text: stack });
    if (flash.holdsValidCode || start === Infinity) return;
    const byHand = `in GDB, "set $sp = *(int *)${hex(start)}" and "set $pc = *(int *)${hex(start + 4)}"`;
    let text =
      'The vector checksum is wrong and was left so, so the chip goes to ISP. Drop --no-patch-checksum, or correct vector 7.';
    if (start >= RAM_BASE) {
      text = `The image lives only in RAM, and the flash has no valid code, so the chip goes to ISP. Start it by hand: ${byHand}.`;
    } else if (start > 0) {
      text =
        `The image starts at ${hex(start)}, and there is no valid code at 0, so the chip goes to ISP. ` +
        `Load its bootloader too (--flash FILE keeps both), or start it by hand: ${byHand}.`;
    } else if (flash.vectorsBlank) return;
    this.notify({ level: 'warning', text });
  }

  /** Flash as an image would have it: never remapped, and with a patched checksum put back. */
  asLoaded(address: number, length: number): Uint8Array {
    const flash = this.board.chip.flash.bytes.slice();
    if (this.patch?.patched === wordAt(flash, CHECKSUM_ADDRESS))
      flash.set(bytesOf(this.patch.original), CHECKSUM_ADDRESS);
    return flash.subarray(address, address + length);
  }

  private patchChecksum(flash: Uint8Array): void {
    const previous = this.patch;
    const original = wordAt(flash, CHECKSUM_ADDRESS);
    const patched = vectorChecksum(flash);
    const blank = flash.subarray(0, VECTORS_END).every((byte) => byte === ERASED);
    this.patch = this.patchesChecksum && original !== patched && !blank ? { original, patched } : undefined;
    if (!this.patch) return;
    flash.set(bytesOf(patched), CHECKSUM_ADDRESS);
    if (previous?.original === original && previous.patched === patched) return;
    this.notify({
      level: 'info',
      text: `Patched the vector checksum at 0x1C from ${hex(original)} to ${hex(patched)}, as flash tools do.`,
    });
  }
}
