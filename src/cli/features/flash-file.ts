import type { InputDoor } from '../../board/input-door.js';
import type { Flash } from '../../chip/flash.js';
import { FlashFile } from '../../host/flash-file.js';
import { SavePacer } from '../../host/save-pacer.js';
import type { Attachment, HostFeature } from '../host-feature.js';
import { valueOption } from '../options.js';

/** Keeps a file equal to the flash, from `start` on. */
class FlashKeeper implements Attachment {
  private started = false;
  private readonly pacer: SavePacer;

  constructor(
    private readonly flash: Flash,
    private readonly door: InputDoor,
    private readonly file: FlashFile,
    private saved: Uint8Array | undefined,
    fail: (error: unknown) => void,
  ) {
    this.pacer = new SavePacer(() => this.started && !door.replaying && this.saveChanges(), fail);
  }

  start(): void {
    this.saveChanges();
    this.started = true;
    this.flash.changed.on(() => this.pacer.saveSoon());
    this.door.presentReached.on(() => this.pacer.saveSoon());
  }

  finish(): void {
    this.pacer.stop();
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
