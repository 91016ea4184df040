/** The HD44780's instructions and memories, behind its bus of four or eight data lines. Times are those at 270 kHz. */
import { MICROSECOND, MILLISECOND } from '../../../../base/units.js';
import type { DeviceBoard } from '../../device.js';
import { newUnwrittenState, UnwrittenRam } from './unwritten-ram.js';

const SPACE = 0x20;
const CHARACTERS = 80;
const SECOND_LINE = 0x40;
const CGRAM_BYTES = 64;
const GLYPH_BYTES = 8;
/** The eight characters of CGRAM have two codes each. */
export const CGRAM_CODES = 16;
const BUSY_FLAG = 0x80;
const RESET_TIME = 10 * MILLISECOND;
const HOME_TIME = 1520 * MICROSECOND;
const USUAL_TIME = 37 * MICROSECOND;
const TIMES = 'It needs 10 ms after power-on, 1.52 ms after Clear or Home, and otherwise 37 us.';
/** A driver that is too quick is so with every transfer, so these are worded once. */
const tooSoon = (outcome: string) => ({
  read: `a read came while it was busy${outcome}`,
  write: `a write came while it was busy${outcome}`,
});
const LOST = tooSoon(`, and is lost. ${TIMES} Wait that long, or poll the busy flag.`);
const TAKEN = tooSoon(`. It is taken here, but a real display could lose it. ${TIMES}`);

function powerOnState() {
  return {
    /** By address, of which only 80 are in use. */
    ddram: new Uint8Array(128).fill(SPACE),
    /** Undefined at power-on. Zeros keep runs repeatable. */
    cgram: new Uint8Array(CGRAM_BYTES),
    address: 0,
    inCgram: false,
    step: 1,
    shiftsOnWrite: false,
    /** How many characters the display has moved to the left. */
    shift: 0,
    on: false,
    cursor: false,
    blink: false,
    fourBits: false,
    twoLines: false,
    /** On the four-bit bus, the high half that has been transferred. */
    firstHalf: null as number | null,
    busyUntil: 0,
    /** A written byte stays in the data register until the address is set, and a read then gets it. */
    dataRegister: null as number | null,
    ...newUnwrittenState(),
  };
}

export type Hd44780State = ReturnType<typeof powerOnState>;

export const newHd44780State = (): Hd44780State => powerOnState();

export class Hd44780Controller {
  private readonly unwritten: UnwrittenRam;

  /** `shown` gives the addresses that are on the glass. */
  constructor(
    private readonly state: Hd44780State,
    private readonly board: DeviceBoard,
    private readonly strictTiming: boolean,
    shown: () => (number | undefined)[],
  ) {
    this.unwritten = new UnwrittenRam(state, board, {
      size: CGRAM_BYTES,
      isFresh: () => !state.on && !state.cgram.some(Boolean),
      shows: (unwritten) =>
        state.on &&
        shown().some((address) => {
          const code = address === undefined ? SPACE : state.ddram[address];
          return code < CGRAM_CODES && unwritten[(code * GLYPH_BYTES) % CGRAM_BYTES] !== 0;
        }),
      warning:
        'it shows a character of CGRAM (codes 0 to 15, so also \\0, \\n and \\r) that was never defined. ' +
        'That is blank here, but random dots on a real display.',
    });
  }

  get busy(): boolean {
    return this.board.now < this.state.busyUntil;
  }

  powerOn(): void {
    Object.assign(this.state, powerOnState(), { busyUntil: this.board.now + RESET_TIME });
  }

  /** The address whose character shows at that place of a line, if the line is driven. */
  addressAt(line: number, place: number): number | undefined {
    const { twoLines, shift } = this.state;
    if (!twoLines) return line === 0 ? (place + shift) % CHARACTERS : undefined;
    return line * SECOND_LINE + ((place + shift) % (CHARACTERS / 2));
  }

  /** What it puts on DB7 to DB0 while E is high in a read. */
  output(isData: boolean): number {
    const { address, firstHalf, dataRegister } = this.state;
    const byte = isData ? (dataRegister ?? this.memory[address]) : address | (this.busy ? BUSY_FLAG : 0);
    return firstHalf === null ? byte : (byte << 4) & 0xff;
  }

  /** E has fallen in a read. */
  endRead(isData: boolean): void {
    if (this.join(0) === undefined || !isData || !this.admits('read')) return;
    this.state.dataRegister = null;
    this.move(this.state.step);
    this.state.busyUntil = this.board.now + USUAL_TIME;
  }

  /** E has fallen in a write. */
  write(isData: boolean, lines: number): void {
    const byte = this.join(lines);
    if (byte === undefined || !this.admits('write')) return;
    this.unwritten.willChange();
    if (isData) this.store(byte);
    else this.obey(byte);
    this.state.busyUntil = this.board.now + (!isData && byte >= 1 && byte <= 3 ? HOME_TIME : USUAL_TIME);
  }

  /** Real displays differ in speed, so one that comes too soon may get away with it. */
  private admits(transfer: 'read' | 'write'): boolean {
    if (!this.busy) return true;
    this.board.warn(this.strictTiming ? LOST[transfer] : TAKEN[transfer]);
    return !this.strictTiming;
  }

  private get memory(): Uint8Array {
    return this.state.inCgram ? this.state.cgram : this.state.ddram;
  }

  /** The whole byte, once it is there. */
  private join(lines: number): number | undefined {
    const { state } = this;
    const { firstHalf } = state;
    if (!state.fourBits) return lines;
    state.firstHalf = firstHalf === null ? lines & 0xf0 : null;
    return firstHalf === null ? undefined : firstHalf | (lines >> 4);
  }

  private store(byte: number): void {
    const { state } = this;
    if (state.inCgram) this.unwritten.written(state.address);
    else if (state.twoLines ? state.address % SECOND_LINE >= CHARACTERS / 2 : state.address >= CHARACTERS) {
      const addresses = state.twoLines ? '0x00 to 0x27, and 0x40 to 0x67' : '0x00 to 0x4F';
      this.board.warn(`a character was written where it has no DDRAM. The addresses are ${addresses}.`);
    }
    this.memory[state.address] = state.dataRegister = byte;
    this.move(state.step);
    if (state.shiftsOnWrite && !state.inCgram) this.shiftLeft(state.step);
  }

  /** The highest bit that is set names the instruction. */
  private obey(byte: number): void {
    const { state } = this;
    const has = (bit: number) => (byte & bit) !== 0;
    // All but function set, display shift, display control and entry mode move the cursor.
    if (byte >= 0x40 || byte >> 3 === 0b10 || byte < 0x04) state.dataRegister = null;
    if (has(0x80)) Object.assign(state, { address: byte & 0x7f, inCgram: false });
    else if (has(0x40)) Object.assign(state, { address: byte & 0x3f, inCgram: true });
    else if (has(0x20)) this.setFunction(has(0x10), has(0x08), has(0x04));
    else if (has(0x10) && has(0x08)) this.shiftLeft(has(0x04) ? -1 : 1);
    else if (has(0x10)) this.move(has(0x04) ? 1 : -1);
    else if (has(0x08)) Object.assign(state, { on: has(0x04), cursor: has(0x02), blink: has(0x01) });
    else if (has(0x04)) Object.assign(state, { step: has(0x02) ? 1 : -1, shiftsOnWrite: has(0x01) });
    else if (has(0x02)) this.returnHome();
    else if (has(0x01)) this.clear();
  }

  /** The tall font exists only for one line. */
  private setFunction(eightBits: boolean, twoLines: boolean, tallFont: boolean): void {
    Object.assign(this.state, { fourBits: !eightBits, twoLines });
    if (tallFont && !twoLines)
      this.board.warn('the font of 5 x 10 dots is not modelled. Characters show in 5 x 8.');
  }

  private returnHome(): void {
    Object.assign(this.state, { address: 0, inCgram: false, shift: 0 });
  }

  private clear(): void {
    this.returnHome();
    this.state.ddram.fill(SPACE);
    this.state.step = 1;
  }

  private shiftLeft(places: number): void {
    this.state.shift = (this.state.shift + places + CHARACTERS) % CHARACTERS;
  }

  /** The end of each line leads to the start of the next, and the end of the last to 0. */
  private move(step: number): void {
    const { state } = this;
    const { address, twoLines } = state;
    const last = (twoLines ? CHARACTERS / 2 : CHARACTERS) - 1;
    const lineStart = twoLines ? address & SECOND_LINE : 0;
    const otherLine = twoLines ? lineStart ^ SECOND_LINE : 0;
    if (state.inCgram) state.address = (address + step) & (CGRAM_BYTES - 1);
    else if (step > 0 && address === lineStart + last) state.address = otherLine;
    else if (step < 0 && address === lineStart) state.address = otherLine + last;
    else state.address = (address + step) & 0x7f;
  }
}
