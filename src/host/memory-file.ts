import type { Unsubscribe } from '../base/emitter.js';
import type { Board } from '../board/board.js';
import { type MemoryDevice, type Sectors, STORED } from '../board/devices/models/cells.js';
import { ImageFile } from './image-file.js';
import { SavePacer } from './save-pacer.js';

function areEqual(a: Sectors, b: Sectors): boolean {
  const numbers = Object.keys(a);
  return numbers.length === Object.keys(b).length && numbers.every((number) => a[number] === b[number]);
}

/** Keeps a raw image equal to an EEPROM or a flash chip, from `start` on. */
export class MemoryFile {
  /** Undefined while there is no file. */
  private saved: Sectors | undefined;
  /** As of the last change. A replay may since have taken the device itself into the past. */
  private latest: Sectors = {};
  private subscriptions: Unsubscribe[] = [];
  private readonly pacer: SavePacer;

  private constructor(
    private readonly board: Board,
    private readonly device: MemoryDevice,
    private readonly file: ImageFile,
    fail: (error: unknown) => void,
  ) {
    this.pacer = new SavePacer(() => this.saveChanges(), fail);
  }

  /** Loads the device from the file, if there is one. Changes no file. */
  static async open(
    board: Board,
    device: MemoryDevice,
    path: string,
    fail: (error: unknown) => void,
  ): Promise<MemoryFile> {
    const { cells, name } = device;
    const file = await ImageFile.open(path, {
      size: cells.size,
      user: `Device ${name}`,
      name: `device ${name}`,
      advice: 'Choose the model that it was made for, or name a new file.',
    });
    const keeper = new MemoryFile(board, device, file, fail);
    if (file.found) {
      cells.load(file.found);
      keeper.saved = cells.capture();
    }
    return keeper;
  }

  start(): void {
    const { cells, name } = this.device;
    this.latest = cells.capture();
    this.saveChanges();
    const follow = () => {
      this.latest = cells.capture();
      this.pacer.saveSoon();
    };
    this.subscriptions = [
      this.board.devices.events.on(({ device, event }) => device === name && event === STORED && follow()),
      // The future that the file holds may have been dropped.
      this.board.door.presentReached.on(follow),
    ];
  }

  finish(): void {
    this.pacer.stop();
    try {
      if (this.subscriptions.length === 0) return;
      for (const unsubscribe of this.subscriptions.splice(0)) unsubscribe();
      if (!this.board.door.replaying) this.latest = this.device.cells.capture();
      this.saveChanges();
    } finally {
      this.file.close();
    }
  }

  private saveChanges(): boolean {
    if (this.saved && areEqual(this.saved, this.latest)) return false;
    this.file.save(this.device.cells.bytesOf(this.latest));
    this.saved = this.latest;
    return true;
  }
}
