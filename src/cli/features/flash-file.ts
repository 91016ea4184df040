import type { InputDoor } from '../../board/input-door.js';
import type { Flash } from '../../chip/flash.js';
import { FlashFile } from '../../host/flash-file.js';
import type { Attachment, HostFeature } from '../host-feature.js';
import { valueOption } from '../options.js';

/** A change is saved at once, but a burst of them no more often than this. */
const SAVE_INTERVAL_MS = 25;

/** Keeps a file equal to the flash, from `start` on. */
class FlashKeeper implements Attachment {
  private started = false;
  private failing = false;
  private resting: NodeJS.Timeout | undefined;

  constructor(
    private readonly flash: Flash,
    private readonly door: InputDoor,
    private readonly file: FlashFile,
    private saved: Uint8Array | undefined,
    private readonly fail: (error: unknown) => void,
  ) {}

  start(): void {
    this.saveChanges();
    this.started = true;
    this.flash.changed.on(() => this.saveSoon());
    this.door.presentReached.on(() => this.saveSoon());
  }

  finish(): void {
    clearTimeout(this.resting);
    try {
      if (this.started) this.saveChanges();
    } finally {
      this.started = false;
      this.file.close();
    }
  }

  private saveChanges(): boolean {
    const { bytes } = this.flash;
    if (this.saved && Buffer.compare(this.saved, bytes) === 0) return false;
    this.file.save(bytes);
    this.saved = bytes.slice();
    return true;
  }

  /** A failure is reported once, and the next change tries again. */
  private saveSoon(): void {
    if (this.resting || !this.started || this.door.replaying) return;
    try {
      if (!this.saveChanges()) return;
      this.failing = false;
    } catch (error) {
      if (!this.failing) this.fail(error);
      this.failing = true;
      return;
    }
    this.resting = setTimeout(() => {
      this.resting = undefined;
      this.saveSoon();
    }, SAVE_INTERVAL_MS);
  }
}

export const flashFile: HostFeature = {
  options: { flash: valueOption('Raw image that keeps the flash between runs; created if missing') },
  async attach({ options, target, fail }) {
    const name = options.text('flash');
    if (name === undefined) return undefined;
    const { chip, probe, door } = target.board;
    const file = await FlashFile.open(name);
    try {
      const bytes = file.read(chip.part);
      file.checkWritable(chip.part.flashBytes);
      if (bytes) {
        probe.writeFlash({ address: 0, bytes });
        // The chip is switched on with this in it, which puts its CRP word in force.
        probe.reset('power');
      }
      return new FlashKeeper(chip.flash, door, file, bytes, fail);
    } catch (error) {
      file.close();
      throw error;
    }
  },
};
