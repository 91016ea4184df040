/** Pin waveforms as a value change dump (IEEE 1364 chapter 18), in nanoseconds. */
import type { Unsubscribe } from '../base/emitter.js';
import type { Level } from '../chip/pins/output.js';
import { AsciiChunks, DIGIT_ZERO } from './ascii-chunks.js';
import type { Board } from './board.js';

/** A letter for each pin. The format allows punctuation too, but readers trip over `$` and `#`. */
const IDENTIFIERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
const HASH = '#'.charCodeAt(0);

export class VcdRecorder {
  private readonly levels: Level[];
  private readonly written: (Level | undefined)[];
  private readonly watches: Unsubscribe[];
  /** Pins that have moved at `time`. Only where they end up is written, so a glitch of no width leaves no trace. */
  private readonly moved: Uint8Array;
  private movedCount: number;
  private time: number;
  private lastStamp = -1;
  /** How far the file's time is ahead of the board's, which goes back when a future is dropped. */
  private shift = 0;
  /** For the end of the file, since sigrok reads nothing that follows a comment. */
  private comments = '';
  private readonly text: AsciiChunks;

  /** `write` must copy what it keeps. */
  constructor(
    private readonly board: Board,
    write: (bytes: Uint8Array) => void,
  ) {
    const pins = board.chip.pins.all;
    this.levels = pins.map((pin) => pin.level);
    this.written = pins.map(() => undefined);
    this.moved = Uint8Array.from(pins, (_, index) => index);
    this.movedCount = pins.length;
    this.time = this.now;
    const header = [
      '$version lpc111x-gdbserver $end',
      '$timescale 1ns $end',
      `$scope module ${board.chip.part.name.replace('/', '_')} $end`,
      ...pins.map((pin, index) => `$var wire 1 ${IDENTIFIERS[index]} ${pin.name} $end`),
      '$upscope $end',
      '$enddefinitions $end\n',
    ];
    this.text = new AsciiChunks(write);
    this.text.add(header.join('\n'));
    this.watches = pins.map((pin, index) =>
      pin.watch(
        (level) => this.record(index, level),
        () => false,
      ),
    );
    this.watches.push(board.inputs.presentReached.on(() => this.carryOn()));
  }

  private get now(): number {
    // V8's Math.round is several times slower.
    return Math.floor(this.board.scheduler.now + 0.5) + this.shift;
  }

  /** A last time stamp shows how long the last levels lasted. */
  finish(): void {
    for (const unsubscribe of this.watches) unsubscribe();
    this.writeMoves();
    this.stamp(Math.max(this.now, this.lastStamp + 1));
    this.text.add(this.comments);
    this.text.flush();
  }

  /** What has been written stays, so the file goes on from there with the pins as they are now. */
  private carryOn(): void {
    const behind = this.time - this.now;
    if (behind > 0) {
      this.shift += behind + 1;
      this.comments += `$comment From #${this.now} on, chip time is ${this.shift} ns less than shown. $end\n`;
    }
    this.board.chip.pins.all.forEach((pin, index) => this.record(index, pin.level));
  }

  private record(index: number, level: Level): void {
    if (this.board.inputs.replaying) return;
    const { now } = this;
    if (now !== this.time) {
      this.writeMoves();
      this.time = now;
    }
    this.levels[index] = level;
    let place = 0;
    while (place < this.movedCount && this.moved[place] !== index) place++;
    if (place === this.movedCount) this.moved[this.movedCount++] = index;
  }

  private writeMoves(): void {
    const { levels, written, text, time } = this;
    const isFirst = this.lastStamp < 0;
    if (isFirst) {
      this.stamp(time);
      text.add('$dumpvars\n');
    }
    for (let place = 0; place < this.movedCount; place++) {
      const index = this.moved[place];
      const level = levels[index];
      if (level === written[index]) continue;
      if (this.lastStamp !== time) this.stamp(time);
      written[index] = level;
      text.addLine(DIGIT_ZERO + level, IDENTIFIERS.charCodeAt(index));
    }
    if (isFirst) text.add('$end\n');
    this.movedCount = 0;
  }

  private stamp(time: number): void {
    this.lastStamp = time;
    this.text.addNumberLine(HASH, time);
  }
}
