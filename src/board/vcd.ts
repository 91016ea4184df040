/** Pin waveforms as a value change dump (IEEE 1364 chapter 18), in nanoseconds. */
import type { Unsubscribe } from '../base/emitter.js';
import type { Level } from '../chip/pins/output.js';
import type { Board } from './board.js';

/** A letter for each pin. The format allows punctuation too, but readers trip over `$` and `#`. */
const IDENTIFIERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
const CHUNK_LENGTH = 0x8000;

export class VcdRecorder {
  private readonly levels: Level[];
  private readonly written: (Level | undefined)[];
  private readonly watches: Unsubscribe[];
  /** Pins that have moved at `time`. Only where they end up is written, so a glitch of no width leaves no trace. */
  private readonly moved: number[];
  private time: number;
  private lastStamp = -1;
  /** How far the file's time is ahead of the board's, which goes back when a future is dropped. */
  private shift = 0;
  /** For the end of the file, since sigrok reads nothing that follows a comment. */
  private comments = '';
  private text: string;

  constructor(
    private readonly board: Board,
    private readonly write: (text: string) => void,
  ) {
    const pins = board.chip.pins.all;
    this.levels = pins.map((pin) => pin.level);
    this.written = pins.map(() => undefined);
    this.moved = pins.map((_, index) => index);
    this.time = this.now;
    this.text = [
      '$version lpc111x-gdbserver $end',
      '$timescale 1ns $end',
      `$scope module ${board.chip.part.name.replace('/', '_')} $end`,
      ...pins.map((pin, index) => `$var wire 1 ${IDENTIFIERS[index]} ${pin.name} $end`),
      '$upscope $end',
      '$enddefinitions $end\n',
    ].join('\n');
    this.watches = pins.map((pin, index) => pin.watch((level) => this.record(index, level)));
    this.watches.push(board.door.presentReached.on(() => this.carryOn()));
  }

  private get now(): number {
    return Math.round(this.board.scheduler.now) + this.shift;
  }

  /** A last time stamp shows how long the last levels lasted. */
  finish(): void {
    for (const unsubscribe of this.watches) unsubscribe();
    this.writeMoves();
    this.write(`${this.text}#${Math.max(this.now, this.lastStamp + 1)}\n${this.comments}`);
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
    if (this.board.door.replaying) return;
    const { now } = this;
    if (now !== this.time) {
      this.writeMoves();
      this.time = now;
    }
    this.levels[index] = level;
    this.moved.push(index);
  }

  private writeMoves(): void {
    const { levels, written } = this;
    let changes = '';
    for (const index of this.moved) {
      if (levels[index] !== written[index]) changes += `${levels[index]}${IDENTIFIERS[index]}\n`;
      written[index] = levels[index];
    }
    this.moved.length = 0;
    if (changes === '') return;
    this.text +=
      this.lastStamp < 0 ? `#${this.time}\n$dumpvars\n${changes}$end\n` : `#${this.time}\n${changes}`;
    this.lastStamp = this.time;
    if (this.text.length < CHUNK_LENGTH) return;
    this.write(this.text);
    this.text = '';
  }
}
