import type { Unsubscribe } from '../../base/emitter.js';
import type { InputPort } from '../../board/input-port.js';
import type { BoardTarget } from '../../target/board-target.js';
import { SavePacer } from './save-pacer.js';

/** A memory's open file. */
export interface KeptImage<Contents> {
  /** What it held when it was opened; undefined if there was no image. */
  readonly found: Contents | undefined;
  /** It is changed in place, and so must get each change as it comes. */
  readonly writesThrough: boolean;
  losesData(before: Contents, after: Contents): boolean;
  /** Puts contents that are about to be lost beside the file. `why` follows the file's name in the message. */
  keepCopy(contents: Contents, why: string): void;
  save(contents: Contents): void;
  close(): void;
}

export interface StoredMemory<Contents> {
  /** Loads the memory from the file, if there is one. Changes no file. */
  open(name: string, warn: (text: string) => void): Promise<KeptImage<Contents>>;
  /** The contents now. Cheap, and later writes leave it alone. */
  capture(): Contents;
  areEqual(a: Contents, b: Contents): boolean;
  onChange(listener: () => void): Unsubscribe;
}

/**
 * Keeps a raw image equal to a memory as it is in the present, from `start` on. What a snapshot or a change in the
 * past takes out of it is first kept in a copy.
 */
export class MemoryFile<Contents = unknown> {
  /** Undefined while there is no image. */
  private saved: Contents | undefined;
  /** The present's contents, while the board is in its past. */
  private departed: Contents | undefined;
  /** Contents that have yet to be copied. Until they are, the file stays as it is. */
  private readonly displaced: Contents[] = [];
  private started = false;
  private rewoundBeforeStart = false;
  private readonly subscriptions: Unsubscribe[];
  private readonly pacer: SavePacer;

  private constructor(
    private readonly memory: StoredMemory<Contents>,
    private readonly file: KeptImage<Contents>,
    inputs: InputPort,
    fail: (error: unknown) => void,
  ) {
    this.saved = file.found;
    this.pacer = new SavePacer(() => this.started && this.saveChanges(), fail, {
      rests: !file.writesThrough,
    });
    this.subscriptions = [
      memory.onChange(inputs.presentOnly(() => this.pacer.saveSoon())),
      inputs.leavingPresent.on(() => (this.departed = memory.capture())),
      inputs.presentReached.on(() => this.adoptPresent()),
    ];
  }

  /** Loads the memory from the file, if there is one. Changes no file. */
  static async open<Contents>(
    name: string,
    memory: StoredMemory<Contents>,
    { board, notices }: Pick<BoardTarget, 'board' | 'notices'>,
    fail: (error: unknown) => void,
  ): Promise<MemoryFile<Contents>> {
    const file = await memory.open(name, (text) => notices.emit({ level: 'warning', text }));
    return new MemoryFile(memory, file, board.inputs, fail);
  }

  start(): void {
    if (this.rewoundBeforeStart && this.file.found !== undefined) this.noteDisplaced(this.file.found);
    this.saveChanges();
    this.started = true;
  }

  finish(): void {
    this.pacer.stop();
    for (const unsubscribe of this.subscriptions.splice(0)) unsubscribe();
    try {
      if (this.started) this.saveChanges();
    } finally {
      this.started = false;
      this.file.close();
    }
  }

  private adoptPresent(): void {
    const { departed, memory } = this;
    this.departed = undefined;
    if (departed === undefined || memory.areEqual(departed, memory.capture())) return;
    if (this.started) this.noteDisplaced(departed);
    else this.rewoundBeforeStart = true;
    this.pacer.saveNow();
  }

  private noteDisplaced(contents: Contents): void {
    if (this.file.losesData(contents, this.memory.capture())) this.displaced.push(contents);
  }

  private saveChanges(): boolean {
    const { memory, file, displaced } = this;
    for (; displaced.length > 0; displaced.shift())
      file.keepCopy(displaced[0], 'goes back to an earlier state with the board');
    const present = this.departed ?? memory.capture();
    const hasChanged = this.saved === undefined || !memory.areEqual(this.saved, present);
    if (hasChanged) file.save(present);
    // Even if they are equal: a comparison costs as much as has been written between its two captures.
    this.saved = present;
    return hasChanged;
  }
}
