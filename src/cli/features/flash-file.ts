import type { InputDoor } from '../../board/input-door.js';
import type { Flash } from '../../chip/flash.js';
import { ImageFile } from '../../host/image-file.js';
import { SavePacer } from '../../host/save-pacer.js';
import type { Attachment, HostFeature } from '../host-feature.js';
import { valueOption } from '../options.js';

/** Keeps a file equal to the flash, from `start` on. */
class FlashKeeper implements Attachment {
  private started = false;
  private saved: Uint8Array | undefined;
  private readonly pacer: SavePacer;

  constructor(
    private readonly flash: Flash,
    private readonly door: InputDoor,
    private readonly file: ImageFile,
    fail: (error: unknown) => void,
  ) {
    this.saved = file.found;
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
    const file = await ImageFile.open(name, {
      size: chip.part.flashBytes,
      user: '--flash',
      name: `the flash of ${chip.part.name}`,
      advice:
        'Choose the --part that it was made for, or name a new file. A program to load goes in as FIRMWARE.',
    });
    if (file.found) {
      probe.writeFlash({ address: 0, bytes: file.found });
      // The chip is switched on with this in it, which puts its CRP word in force.
      probe.reset('power');
    }
    return new FlashKeeper(chip.flash, door, file, fail);
  },
};
