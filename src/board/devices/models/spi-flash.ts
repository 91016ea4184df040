/**
 * 25-series SPI flash, after Winbond's W25Q data sheets, with the typical times of the W25Q32JV. Not modelled: dual
 * and quad transfers, suspend, SFDP, the security registers, the WP and HOLD pins, and wear.
 */
import { hex, table } from '../../../base/format.js';
import { MILLISECOND, SECOND } from '../../../base/units.js';
import { deviceType } from '../device-type.js';
import type { Device, DeviceBoard, DeviceView, Timer } from '../device.js';
import { Cells, type Sectors, sizeText } from './cells.js';

/** The size, as a power of two, which is also the last byte of the JEDEC ID. */
const FLASH_MODELS = { W25Q80: 20, W25Q16: 21, W25Q32: 22, W25Q64: 23, W25Q128: 24 } as const;

interface SpiFlashOptions {
  readonly name: string;
  readonly model: keyof typeof FLASH_MODELS;
  readonly sck: string;
  readonly mosi: string;
  readonly miso: string;
  readonly select: string;
  /** Three bytes, to pass for another maker's chip. */
  readonly jedecId?: number;
}

const Op = {
  writeStatus1: 0x01,
  program: 0x02,
  read: 0x03,
  writeDisable: 0x04,
  readStatus1: 0x05,
  writeEnable: 0x06,
  fastRead: 0x0b,
  writeStatus3: 0x11,
  readStatus3: 0x15,
  eraseSector: 0x20,
  writeStatus2: 0x31,
  readStatus2: 0x35,
  uniqueId: 0x4b,
  volatileWriteEnable: 0x50,
  eraseHalfBlock: 0x52,
  eraseChip: 0x60,
  enableReset: 0x66,
  deviceId: 0x90,
  reset: 0x99,
  jedecId: 0x9f,
  wake: 0xab,
  powerDown: 0xb9,
  eraseChipToo: 0xc7,
  eraseBlock: 0xd8,
  /** Drivers send it to leave continuous read mode. It also stands for an instruction that is being ignored. */
  none: 0xff,
} as const;
const KNOWN: ReadonlySet<number> = new Set(Object.values(Op));
const STATUS_READS: readonly number[] = [Op.readStatus1, Op.readStatus2, Op.readStatus3];
const STATUS_WRITES: readonly number[] = [Op.writeStatus1, Op.writeStatus2, Op.writeStatus3];

const KIB = 1024;
const PAGE = 256;
const BLOCK = 64 * KIB;
/** The instruction and three address bytes. */
const HEADER = 4;
const ERASES: Partial<Record<number, { size: number; time: number }>> = {
  [Op.eraseSector]: { size: 4 * KIB, time: 45 * MILLISECOND },
  [Op.eraseHalfBlock]: { size: 32 * KIB, time: 120 * MILLISECOND },
  [Op.eraseBlock]: { size: BLOCK, time: 150 * MILLISECOND },
};
const PROGRAM_TIME = 0.4 * MILLISECOND;
const STATUS_WRITE_TIME = 10 * MILLISECOND;
const CHIP_ERASE_TIME_PER_BYTE = (2.5 * SECOND) / KIB ** 2;

const WINBOND_W25Q = 0xef4000;
/** Each real chip has its own. */
const UNIQUE_ID = [0x01, 0x23, 0x45, 0x67, 0x89, 0xab, 0xcd, 0xef];
const WRITABLE_STATUS = [0xfc, 0x43, 0x64];
const FACTORY_STATUS = [0, 0, 0x60];
const [BUSY, WEL, TB, SEC] = [0x01, 0x02, 0x20, 0x40];
/** In status register 2. */
const CMP = 0x40;

class SpiFlash implements Device {
  readonly name: string;
  readonly about: string;
  readonly cells: Cells;
  readonly state = {
    sectors: {} as Sectors,
    status: Uint8Array.from(FACTORY_STATUS),
    /** What the status registers return to at power-on. */
    keptStatus: Uint8Array.from(FACTORY_STATUS),
    writeEnabled: false,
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
  private board!: DeviceBoard;
  private working!: Timer;

  constructor(private readonly options: SpiFlashOptions) {
    const power = FLASH_MODELS[options.model];
    const id = options.jedecId ?? WINBOND_W25Q | power;
    this.name = options.name;
    this.about = `${options.model} SPI flash, ${sizeText(2 ** power)}`;
    this.cells = new Cells(2 ** power, this.state);
    this.jedecId = [id >> 16, (id >> 8) & 0xff, id & 0xff];
  }

  connect(board: DeviceBoard): void {
    const { sck, mosi, miso, select } = this.options;
    this.board = board;
    this.cells.connect(board);
    this.working = board.timer('working', () => (this.state.writeEnabled = false));
    board.spiSlave({
      sck,
      mosi,
      miso,
      select,
      selected: () => {
        this.state.count = 0;
      },
      frame: (byte) => {
        this.take(byte);
        return this.reply();
      },
      deselected: (midFrame) => this.finish(midFrame),
    });
  }

  powerOn(): void {
    this.state.status.set(this.state.keptStatus);
    Object.assign(this.state, {
      writeEnabled: false,
      poweredDown: false,
      instruction: Op.none,
      previous: Op.none,
    });
  }

  view(): DeviceView[] {
    return [
      { kind: 'reading', label: 'State', value: this.activity },
      { kind: 'reading', label: 'Status', value: hex(this.statusRegister(0), 2) },
    ];
  }

  describe(): string {
    const [from, to] = this.protectedRange();
    const settings = table([
      ['state:', this.activity],
      ['status:', [0, 1, 2].map((index) => hex(this.statusRegister(index), 2)).join(' ')],
      ['protected:', from < to ? `${hex(from, 6)} to ${hex(to - 1, 6)}` : 'nothing'],
    ]);
    return `${settings}\n${this.cells.dump()}`;
  }

  private get activity(): string {
    if (this.state.poweredDown) return 'powered down';
    if (this.working.running) return 'busy';
    return this.state.writeEnabled ? 'write enabled' : 'ready';
  }

  private statusRegister(index: number): number {
    const { status, writeEnabled } = this.state;
    return status[index] | (index > 0 ? 0 : (writeEnabled ? WEL : 0) | (this.working.running ? BUSY : 0));
  }

  private take(byte: number): void {
    const { state } = this;
    const index = state.count++;
    if (index === 0) this.begin(byte);
    else if (index < HEADER) state.address |= byte << (8 * (HEADER - 1 - index));
    else if (state.instruction === Op.program) state.page[(state.address + index - HEADER) % PAGE] = byte;
  }

  private begin(instruction: number): void {
    const { state } = this;
    state.previous = state.instruction;
    state.instruction = this.accepts(instruction) ? instruction : Op.none;
    state.address = 0;
    if (state.instruction === Op.program) state.page.fill(0xff);
  }

  private accepts(instruction: number): boolean {
    if (instruction === Op.none) return false;
    if (!KNOWN.has(instruction)) return this.ignore(instruction, 'it is not modelled');
    if (this.state.poweredDown)
      return instruction === Op.wake || this.ignore(instruction, 'the chip is powered down');
    if (!this.working.running || STATUS_READS.includes(instruction)) return true;
    if (instruction === Op.enableReset || instruction === Op.reset) return true;
    return this.ignore(instruction, 'the chip is busy. Wait for bit 0 of the status register to clear');
  }

  private ignore(instruction: number, reason: string): false {
    this.board.warn(`instruction ${hex(instruction, 2)} is ignored: ${reason}.`);
    return false;
  }

  /** What goes out during the next byte. */
  private reply(): number | undefined {
    const { instruction, count, address } = this.state;
    const { cells, jedecId } = this;
    const afterHeader = count - HEADER;
    const deviceId = jedecId[2] - 1;
    switch (instruction) {
      case Op.read:
        return afterHeader >= 0 ? cells.at((address + afterHeader) % cells.size) : undefined;
      case Op.fastRead:
        return afterHeader >= 1 ? cells.at((address + afterHeader - 1) % cells.size) : undefined;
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
    const { state, cells } = this;
    const { instruction, count } = state;
    if (count === 0 || midFrame) return;
    const erase = ERASES[instruction];
    if (instruction === Op.writeEnable) state.writeEnabled = true;
    else if (instruction === Op.writeDisable) state.writeEnabled = false;
    else if (instruction === Op.wake) state.poweredDown = false;
    else if (instruction === Op.powerDown && count === 1) state.poweredDown = true;
    else if (instruction === Op.reset && state.previous === Op.enableReset) this.reset();
    else if (instruction === Op.program && count > HEADER) this.program();
    else if (erase && count === HEADER) this.erase(erase.size, erase.time);
    else if ((instruction === Op.eraseChip || instruction === Op.eraseChipToo) && count === 1)
      this.erase(cells.size, cells.size * CHIP_ERASE_TIME_PER_BYTE);
    else if (STATUS_WRITES.includes(instruction) && count > 1) this.writeStatus();
  }

  private reset(): void {
    this.working.stop();
    this.powerOn();
  }

  private mayWrite(start = 0, length = 0): boolean {
    const { instruction, writeEnabled } = this.state;
    const [from, to] = this.protectedRange();
    if (!writeEnabled)
      return this.ignore(instruction, 'Write Enable (0x06) must come before each write or erase');
    return (
      Math.max(start, from) >= Math.min(start + length, to) ||
      this.ignore(instruction, 'the status register protects that block')
    );
  }

  /** The start of the aligned piece of that size in which the address lies. */
  private startOf(size: number): number {
    return (this.state.address % this.cells.size) & -size;
  }

  private program(): void {
    const start = this.startOf(PAGE);
    if (!this.mayWrite(start, PAGE)) return;
    const programmed = this.state.page.map((byte, index) => byte & this.cells.at(start + index));
    this.cells.write(start, programmed);
    this.working.start(PROGRAM_TIME);
  }

  private erase(size: number, time: number): void {
    const start = this.startOf(size);
    if (!this.mayWrite(start, size)) return;
    this.cells.erase(start, size);
    this.working.start(time);
  }

  private writeStatus(): void {
    const { instruction, previous, count, address, status, keptStatus } = this.state;
    const isVolatile = previous === Op.volatileWriteEnable;
    if (!isVolatile && !this.mayWrite()) return;
    const first = STATUS_WRITES.indexOf(instruction);
    const values = [address >> 16, address >> 8].slice(0, first === 0 ? count - 1 : 1);
    const masked = values.map((value, index) => value & WRITABLE_STATUS[first + index]);
    status.set(masked, first);
    if (isVolatile) return;
    keptStatus.set(masked, first);
    this.working.start(STATUS_WRITE_TIME);
  }

  /** What BP0 to BP2, TB, SEC and CMP protect. The end is exclusive. */
  private protectedRange(): [number, number] {
    const { size } = this.cells;
    const [first, second] = this.state.status;
    const level = (first >> 2) & 7;
    const blocks = level === 0 ? 0 : Math.min(size, Math.max(BLOCK, size / 64) << (level - 1));
    const inSectors = first & SEC && level > 0 && level < (size > 2 * KIB ** 2 ? 7 : 6);
    const length = inSectors ? Math.min(32 * KIB, (4 * KIB) << (level - 1)) : blocks;
    const edge = first & TB ? length : size - length;
    return Boolean(first & TB) === Boolean(second & CMP) ? [edge, size] : [0, edge];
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
    jedecId: v.optional(v.threeBytes, "To pass for another maker's chip"),
    file: v.file,
  }),
  create: (given) => new SpiFlash(given),
});
