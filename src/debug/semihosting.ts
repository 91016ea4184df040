/** The console and exit calls of Arm's semihosting interface, version 2, and those that C libraries start with. */
import { bytesOf, wordAt } from '../base/bytes.js';
import { hex } from '../base/format.js';
import type { Notice } from '../base/notice.js';
import type { Board } from '../board/board.js';
import type { MemoryAccess } from './memory-access.js';

const APPLICATION_EXIT = 0x20026;
const FAILED = -1;

// 1 and 2 are what firmware that never opens the console assumes.
const HANDLES = { output: 1, error: 2, input: 3, features: 4 };
/** The magic number, then: SYS_EXIT_EXTENDED works, and so do separate output and error streams. */
const FEATURES = Uint8Array.of(0x53, 0x48, 0x46, 0x42, 0b11);
const ERRNO = { badHandle: 9, badAddress: 14, notImplemented: 88 };

/** No memory of these chips is longer, so neither is a buffer or a string. */
const LONGEST_BUFFER = 0x1_0000;
const STRING_CHUNK = 64;

/** What goes in R0; nothing, to leave R0 alone; or the end of the program. */
type Outcome = number | undefined | { readonly exitCode: number };

class BadPointer extends Error {}

export class Semihosting {
  private errno = 0;
  private featuresPosition = 0;
  private readonly reported = new Set<string>();

  private readonly calls: Readonly<Partial<Record<number, (argument: number) => Outcome>>> = {
    0x01: (block) => this.open(block),
    0x02: () => 0, // SYS_CLOSE
    0x03: (pointer) => this.printAll(this.bytes(pointer, 1)), // SYS_WRITEC
    0x04: (pointer) => this.printAll(this.string(pointer)), // SYS_WRITE0
    0x05: (block) => this.write(block),
    0x06: (block) => this.read(block),
    0x09: (block) => Number(this.words(block, 1)[0] !== HANDLES.features), // SYS_ISTTY
    0x0a: (block) => this.seek(block),
    0x0c: (block) => (this.words(block, 1)[0] === HANDLES.features ? FEATURES.length : 0), // SYS_FLEN
    0x13: () => this.errno,
    0x15: (block) => this.commandLine(block),
    0x16: (pointer) => this.heapInfo(pointer),
    // SYS_EXIT: on a 32-bit core R1 is the reason itself, not a pointer.
    0x18: (reason) => ({ exitCode: reason === APPLICATION_EXIT ? 0 : 1 }),
    0x20: (block) => this.exitWithCode(block),
  };

  constructor(
    private readonly board: Board,
    private readonly memory: MemoryAccess,
    private readonly print: (bytes: Uint8Array) => void,
    private readonly notify: (notice: Notice) => void,
  ) {}

  /** Serves the call that the core has stopped on. Returns the exit code if it ends the program. */
  serve(): number | undefined {
    const { chip, probe } = this.board;
    const outcome = this.call(chip.core.readRegister('r0'), chip.core.readRegister('r1'));
    if (typeof outcome === 'object') return outcome.exitCode;
    if (outcome !== undefined) probe.writeCoreRegister({ name: 'r0', value: outcome >>> 0 });
    return undefined;
  }

  private call(operation: number, argument: number): Outcome {
    const call = this.calls[operation];
    try {
      if (call) return call(argument);
      const name = operation <= 0xff ? hex(operation, 2) : 'numbers above 0xFF';
      return this.fail(ERRNO.notImplemented, `Not modelled: semihosting call ${name}; it fails.`);
    } catch (error) {
      if (!(error instanceof BadPointer)) throw error;
      return this.fail(
        ERRNO.badAddress,
        `Semihosting call ${hex(operation, 2)} failed: it was given a bad pointer.`,
      );
    }
  }

  private fail(errno: number, warning?: string): number {
    this.errno = errno;
    if (warning !== undefined && !this.reported.has(warning)) {
      this.reported.add(warning);
      this.notify({ level: 'warning', text: warning });
    }
    return FAILED;
  }

  private open(block: number): number {
    const [pointer, mode] = this.words(block, 2);
    const name = String.fromCharCode(...this.string(pointer).subarray(0, STRING_CHUNK));
    // Modes 0 to 3 read, 4 to 7 write and 8 to 11 append.
    if (name === ':tt') return mode < 4 ? HANDLES.input : mode < 8 ? HANDLES.output : HANDLES.error;
    if (name !== ':semihosting-features') {
      return this.fail(ERRNO.notImplemented, 'Not modelled: files through semihosting; opening one fails.');
    }
    this.featuresPosition = 0;
    return HANDLES.features;
  }

  /** Returns how many bytes were not written. */
  private write(block: number): number {
    const [handle, pointer, length] = this.words(block, 3);
    if (handle > HANDLES.input) {
      this.fail(ERRNO.badHandle);
      return length;
    }
    this.printAll(this.bytes(pointer, length));
    return 0;
  }

  /** Returns how many bytes were not read. The console's input is always at its end. */
  private read(block: number): number {
    const [handle, pointer, length] = this.words(block, 3);
    if (handle !== HANDLES.features) return length;
    const bytes = FEATURES.subarray(this.featuresPosition, this.featuresPosition + length);
    this.store(pointer, bytes);
    this.featuresPosition += bytes.length;
    return length - bytes.length;
  }

  private seek(block: number): number {
    const [handle, position] = this.words(block, 2);
    if (handle === HANDLES.features) this.featuresPosition = position;
    return 0;
  }

  /** It is empty. */
  private commandLine(block: number): number {
    this.store(this.words(block, 1)[0], Uint8Array.of(0));
    this.store(block + 4, bytesOf(0));
    return 0;
  }

  /** Zeros tell the C library to use what its linker script says. */
  private heapInfo(pointer: number): undefined {
    this.store(this.words(pointer, 1)[0], bytesOf(0, 0, 0, 0));
  }

  private exitWithCode(block: number): Outcome {
    const [reason, code] = this.words(block, 2);
    return { exitCode: reason === APPLICATION_EXIT || code !== 0 ? code | 0 : 1 };
  }

  private printAll(bytes: Uint8Array): undefined {
    if (bytes.length > 0) this.print(bytes);
  }

  private bytes(pointer: number, length: number): Uint8Array {
    const bytes = this.memory.read(pointer, Math.min(length, LONGEST_BUFFER), 'peek');
    if (bytes.length < length) throw new BadPointer();
    return bytes;
  }

  private words(pointer: number, count: number): number[] {
    const bytes = this.bytes(pointer, 4 * count);
    return Array.from({ length: count }, (_, index) => wordAt(bytes, 4 * index));
  }

  private string(pointer: number): Uint8Array {
    for (let length = STRING_CHUNK; ; length *= 4) {
      const bytes = this.memory.read(pointer, length, 'peek');
      const end = bytes.indexOf(0);
      if (end >= 0) return bytes.subarray(0, end);
      if (bytes.length < length || length >= LONGEST_BUFFER) throw new BadPointer();
    }
  }

  private store(pointer: number, bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    if (!this.memory.isRam(pointer, bytes.length)) throw new BadPointer();
    this.memory.write(pointer, bytes);
  }
}
