/**
 * 25-series SPI flash, after Winbond's W25Q data sheets, with the typical times of the W25Q32JV. Not modelled: dual
 * and quad transfers, the HOLD pin, and wear.
 */
import { hex, table } from '../../../base/format.js';
import { MICROSECOND, MILLISECOND } from '../../../base/units.js';
import { deviceType } from '../device-type.js';
import type { Device, DeviceBoard, DevicePin, DeviceView } from '../device.js';
import { Cells, sizeText } from './cells.js';
import { sfdpOf } from './sfdp.js';
import {
  CHIP_ERASES,
  GLOBAL_LOCKS,
  KNOWN,
  LOCKS,
  Op,
  PROGRAMS,
  STATUS_READS,
  STATUS_WRITES,
  TAKEN_WHILE_BUSY,
} from './w25q-instructions.js';
import { newProtectionState, Protection } from './w25q-protection.js';
import { isErase, newWriterState, PAGE, Writer } from './w25q-writer.js';

/** The size, as a power of two, which is also the last byte of the JEDEC ID. */
const FLASH_MODELS = { W25Q80: 20, W25Q16: 21, W25Q32: 22, W25Q64: 23, W25Q128: 24 } as const;

interface SpiFlashOptions {
  readonly name: string;
  readonly model: keyof typeof FLASH_MODELS;
  readonly sck: string;
  readonly mosi: string;
  readonly miso: string;
  readonly select: string;
  /** Without it, WP is tied high. */
  readonly wp?: string;
  /** Three bytes, to pass for another maker's chip. */
  readonly jedecId?: number;
}

/** The instruction and three address bytes. */
const HEADER = 4;
/** tPUW, tRES1 and tRST. */
const [POWER_UP_TIME, WAKE_TIME, RESET_TIME] = [5 * MILLISECOND, 3 * MICROSECOND, 30 * MICROSECOND];

const WINBOND_W25Q = 0xef4000;
/** Each real chip has its own. */
const UNIQUE_ID = [0x01, 0x23, 0x45, 0x67, 0x89, 0xab, 0xcd, 0xef];
const [BUSY, WEL] = [0x01, 0x02];
/** In status register 2. */
const SUS = 0x80;

class SpiFlash implements Device {
  readonly name: string;
  readonly about: string;
  readonly cells: Cells;
  readonly state = {
    ...newWriterState(),
    ...newProtectionState(),
    poweredAt: 0,
    /** When it is over its last wake or reset. */
    readyAt: 0,
    selectedEarly: false,
    poweredDown: false,
    instruction: Op.none as number,
    previous: Op.none as number,
    /** Bytes since it was selected. */
    count: 0,
    /** The three bytes after the instruction. */
    address: 0,
    page: new Uint8Array(PAGE),
  };
  private readonly jedecId: number[];
  private readonly sfdp: Uint8Array;
  private readonly protection: Protection;
  private board!: DeviceBoard;
  private writer!: Writer;
  private wp: DevicePin | undefined;

  constructor(private readonly options: SpiFlashOptions) {
    const power = FLASH_MODELS[options.model];
    const id = options.jedecId ?? WINBOND_W25Q | power;
    this.name = options.name;
    this.about = `${options.model} SPI flash, ${sizeText(2 ** power)}`;
    this.cells = new Cells(2 ** power, this.state);
    this.jedecId = [id >> 16, (id >> 8) & 0xff, id & 0xff];
    this.sfdp = sfdpOf(power);
    this.protection = new Protection(this.state, 2 ** power);
  }

  connect(board: DeviceBoard): void {
    const { sck, mosi, miso, select, wp } = this.options;
    this.board = board;
    this.cells.connect(board);
    this.writer = new Writer(this.state, board, this.cells, this.protection, (instruction, reason) =>
      this.ignore(instruction, reason),
    );
    board.spiSlave({
      sck,
      mosi,
      miso,
      select,
      selected: () => {
        this.state.count = 0;
        this.state.selectedEarly = board.now < this.state.readyAt;
      },
      frame: (byte) => {
        this.take(byte);
        return this.reply();
      },
      deselected: (midFrame) => this.finish(midFrame),
    });
    this.wp = wp === undefined ? undefined : board.pin(wp);
  }

  powerOn(): void {
    this.writer.abort();
    this.protection.powerOn();
    this.forget(0);
    this.state.poweredAt = this.board.now;
  }

  view(): DeviceView[] {
    return [
      { kind: 'reading', label: 'State', value: this.activity },
      { kind: 'reading', label: 'Status', value: hex(this.statusRegister(0), 2) },
    ];
  }

  describe(): string {
    const [from, to] = this.protection.range;
    const range = from < to ? `${hex(from, 6)} to ${hex(to - 1, 6)}` : 'nothing';
    const settings = table([
      ['state:', this.activity],
      ['status:', [0, 1, 2].map((index) => hex(this.statusRegister(index), 2)).join(' ')],
      ['protected:', this.protection.usesLocks ? 'by the block locks' : range],
    ]);
    return `${settings}\n${this.cells.dump()}`;
  }

  private get activity(): string {
    if (this.state.poweredDown) return 'powered down';
    if (this.writer.busy) return 'busy';
    if (this.state.suspended) return 'suspended';
    return this.state.writeEnabled ? 'write enabled' : 'ready';
  }

  private statusRegister(index: number): number {
    const { status, writeEnabled, suspended } = this.state;
    const flags = [(writeEnabled ? WEL : 0) | (this.writer.busy ? BUSY : 0), suspended ? SUS : 0, 0];
    return status[index] | flags[index];
  }

  private take(byte: number): void {
    const { state } = this;
    const index = state.count++;
    if (index === 0) this.begin(byte);
    else if (index < HEADER) state.address |= byte << (8 * (HEADER - 1 - index));
    else if (state.instruction !== Op.read && PROGRAMS.includes(state.instruction))
      state.page[(state.address + index - HEADER) % PAGE] = byte;
  }

  private begin(instruction: number): void {
    const { state } = this;
    state.previous = state.instruction;
    state.instruction = this.accepts(instruction) ? instruction : Op.none;
    state.address = 0;
    if (PROGRAMS.includes(state.instruction)) state.page.fill(0xff);
    // Drivers poll the status until the chip answers.
    if (state.selectedEarly && state.instruction !== Op.none && !STATUS_READS.includes(instruction)) {
      this.board.warn(
        `instruction ${hex(instruction, 2)} came too soon. It is taken here, but a real chip may ignore it. ` +
          'It needs 3 us after waking (0xAB), and 30 us after a reset (0x99).',
      );
    }
  }

  private accepts(instruction: number): boolean {
    if (instruction === Op.none) return false;
    if (!KNOWN.has(instruction)) return this.ignore(instruction, 'it is not modelled');
    if (this.state.poweredDown)
      return instruction === Op.wake || this.ignore(instruction, 'the chip is powered down');
    if (!this.writer.busy || TAKEN_WHILE_BUSY.includes(instruction)) return true;
    return this.ignore(instruction, 'the chip is busy. Wait for bit 0 of the status register to clear');
  }

  private ignore(instruction: number, reason: string): false {
    this.board.warn(`instruction ${hex(instruction, 2)} is ignored: ${reason}.`);
    return false;
  }

  private read(address: number): number {
    const { cells } = this;
    return cells.at(address < cells.size ? address : address % cells.size);
  }

  /** What goes out during the next byte. */
  private reply(): number | undefined {
    const { instruction, count, address } = this.state;
    const { cells, jedecId } = this;
    const afterHeader = count - HEADER;
    const deviceId = jedecId[2] - 1;
    switch (instruction) {
      case Op.read:
        return afterHeader >= 0 ? this.read(address + afterHeader) : undefined;
      case Op.fastRead:
        return afterHeader >= 1 ? this.read(address + afterHeader - 1) : undefined;
      case Op.readSfdp:
        return afterHeader >= 1 ? this.sfdp[(address + afterHeader - 1) % this.sfdp.length] : undefined;
      case Op.readSecurity:
        return afterHeader >= 1 ? this.writer.securityByte(address, afterHeader - 1) : undefined;
      case Op.readLock:
        return afterHeader >= 0 ? Number(this.protection.isLocked(address % cells.size)) : undefined;
      case Op.readStatus1:
      case Op.readStatus2:
      case Op.readStatus3:
        return this.statusRegister(STATUS_READS.indexOf(instruction));
      case Op.jedecId:
        return jedecId.at(count - 1);
      case Op.deviceId:
        return afterHeader >= 0 ? [jedecId[0], deviceId][(address + afterHeader) % 2] : undefined;
      case Op.wake:
        return afterHeader >= 0 ? deviceId : undefined;
      case Op.uniqueId:
        return afterHeader >= 1 ? UNIQUE_ID.at(afterHeader - 1) : undefined;
      default:
        return undefined;
    }
  }

  /** Whatever changes the chip happens as the select line rises, and only after a whole byte. */
  private finish(midFrame: boolean): void {
    const { state, writer } = this;
    const { instruction, count, address } = state;
    if (instruction === Op.read) writer.checkRead(address, count - HEADER);
    if (instruction === Op.fastRead) writer.checkRead(address, count - HEADER - 1);
    if (count === 0 || midFrame) return;
    if (instruction === Op.writeEnable) this.enableWrite();
    else if (instruction === Op.writeDisable) state.writeEnabled = false;
    else if (instruction === Op.wake && state.poweredDown) this.wake();
    else if (instruction === Op.powerDown && count === 1) state.poweredDown = true;
    else if (instruction === Op.reset && state.previous === Op.enableReset) this.reset();
    else if (instruction === Op.suspend) writer.suspend();
    else if (instruction === Op.resume) writer.resume();
    else if (PROGRAMS.includes(instruction) && count > HEADER)
      writer.program(instruction, address, state.page);
    else if (isErase(instruction) && count === (CHIP_ERASES.includes(instruction) ? 1 : HEADER))
      writer.erase(instruction, address);
    else if (LOCKS.includes(instruction) ? count === HEADER : GLOBAL_LOCKS.includes(instruction))
      writer.lock(instruction, address);
    else if (STATUS_WRITES.includes(instruction) && count > 1) this.writeStatus();
  }

  private enableWrite(): void {
    this.state.writeEnabled = true;
    if (this.board.now - this.state.poweredAt >= POWER_UP_TIME) return;
    this.board.warn(
      'Write Enable came within 5 ms of power-on (tPUW). It is taken here, but a real chip may ignore it. ' +
        'Wait that long before the first write or erase.',
    );
  }

  private wake(): void {
    Object.assign(this.state, { poweredDown: false, readyAt: this.board.now + WAKE_TIME });
  }

  private reset(): void {
    if (this.writer.abort()) this.board.warn('a reset cut a write or erase short, and left it half done.');
    this.protection.reset();
    this.forget(this.board.now + RESET_TIME);
  }

  private forget(readyAt: number): void {
    const instructions = { instruction: Op.none, previous: Op.none };
    Object.assign(this.state, { writeEnabled: false, poweredDown: false, readyAt, ...instructions });
  }

  private writeStatus(): void {
    const { instruction, previous, count, address } = this.state;
    const values = [address >> 16, address >> 8].slice(0, instruction === Op.writeStatus1 ? count - 1 : 1);
    if (this.protection.locksStatus(this.wp?.level === 0))
      this.ignore(instruction, 'SRL, or SRP with WP low, locks the status registers');
    else this.writer.writeStatus(instruction, values, previous === Op.volatileWriteEnable);
  }
}

export const spiFlashType = deviceType({
  type: 'spi-flash',
  about: 'A 25-series SPI flash',
  keys: (v) => ({
    model: v.choice('model', v.keysOf(FLASH_MODELS), (typed) =>
      typed.replace(/^\s*W?25Q(\d+)[A-Z]{0,2}\s*$/i, 'W25Q$1'),
    ),
    sck: v.pin,
    mosi: v.pin,
    miso: v.pin,
    select: v.pin,
    wp: v.optional(v.pin, 'The write-protect pin. Default: tied high'),
    jedecId: v.optional(v.threeBytes, "To pass for another maker's chip"),
    file: v.file,
  }),
  create: (given) => new SpiFlash(given),
});
