// Seeded random machine code that runs for ever: tangled branches, calls, computed jumps, every kind of access, faults
// and interrupts. Its handlers fold every exception frame into a hash, so no difference between engines is lost.
import { assemble } from '../../support/firmware.js';

export const RAM = 0x10000000;
export const DATA = RAM + 0x1400;
export const FLASHCFG = 0x4003c010;
const STACK = RAM + 0x1f00;
const TIMER = 0x40014000;
const PORT = 0x50000000;
const SLOTS = 32;
/** Where the tables that the handlers and the code share lie in flash. */
const [LANDINGS, POINTERS, SETTINGS, IMAGE] = [0x400, 0x480, 0x500, 0x600];

const FRAME = `
  .word ${STACK}, reset + 1, 0, fault + 1
  .org 4 * 11
  .word tick + 1
  .org 4 * 15
  .word tick + 1
  .org 4 * (16 + 18)
  .word match + 1
  .org 0xC0
reset:
  ldr r7, =${SETTINGS}
  ldm r7!, {r0-r3}
  ldr r4, =0x40048080
  ldr r5, =0x1025F
  str r5, [r4]
  ldr r4, =0xE000E010
  str r0, [r4, #4]
  movs r0, #7
  str r0, [r4]
  ldr r4, =${TIMER}
  str r1, [r4, #0x18]
  str r2, [r4, #0xC]
  movs r0, #3
  str r0, [r4, #0x14]
  movs r0, #1
  str r0, [r4, #4]
  ldr r4, =0xE000E100
  lsls r0, #18
  str r0, [r4]
  ldr r4, =0x50008000
  ldr r0, =0xFC
  str r0, [r4]
  ldr r4, =0xE000ED20
  ldr r0, =0x40000000
  str r0, [r4]
  ldr r0, =${IMAGE}
  ldr r1, =${RAM}
  ldr r2, =${RAM + 0x1400}
1:ldm r0!, {r4}
  stm r1!, {r4}
  cmp r1, r2
  bne 1b
  ldr r6, =${DATA}
  mov r7, r6
  bx r3
match:
  ldr r0, =${TIMER}
  movs r1, #1
  str r1, [r0]
tick:
  movs r3, #7
  b 1f
fault:
  ldr r0, [sp, #24]
  adds r0, #2
  str r0, [sp, #24]
  ldr r1, [sp, #28]
  lsls r1, #8
  movs r3, #3
  bcs 1f
  movs r3, #0
1:push {r4, lr}
  ldr r4, =${RAM + 0x1ff0}
  ldr r0, [r4]
  movs r2, #8
2:mov r1, sp
  ldr r1, [r1, r2]
  adds r0, r1
  movs r1, #33
  muls r0, r1
  adds r2, #4
  cmp r2, #40
  bne 2b
  str r0, [r4]
  @ Now and then it goes on somewhere else, with a fresh stack.
  lsrs r1, r0, #20
  ldr r2, [sp, #36]
  lsls r2, #26
  bne 3f
  tst r1, r3
  bne 3f
  lsrs r0, #27
  lsls r0, #2
  ldr r1, =${LANDINGS}
  ldr r1, [r1, r0]
  ldr r0, =${STACK - 32}
  mov sp, r0
  str r1, [sp, #24]
  ldr r1, =0x01000000
  str r1, [sp, #28]
  ldr r6, =${DATA}
  ldr r0, =0xFFFFFFF9
  bx r0
3:pop {r4, pc}
  .ltorg`;

export class Random {
  constructor(private seed: number) {}

  below(limit: number) {
    this.seed = (Math.imul(this.seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((((this.seed ^ (this.seed >>> 15)) >>> 0) / 2 ** 32) * limit);
  }

  pick<Item>(items: readonly Item[]) {
    return items[this.below(items.length)];
  }
}

type Piece = number | ((here: number) => number);

class Writer {
  readonly pieces: Piece[] = [];
  readonly labels: number[] = [];
  readonly functions: number[] = [];

  constructor(
    private readonly random: Random,
    private readonly origin: number,
  ) {}

  get here() {
    return this.origin + 2 * this.pieces.length;
  }

  emit(...pieces: Piece[]) {
    this.pieces.push(...pieces);
  }

  /** r6 points at data, and r7 at anything, so only r0 to r5 are worked on. */
  compute() {
    const { random } = this;
    const [d, m, n] = [random.below(6), random.below(8), random.below(6)];
    const edge = (limit: number) => random.pick([0, 1, limit - 1, random.below(limit)]);
    return random.pick([
      (random.below(3) << 11) | (edge(32) << 6) | (m << 3) | d,
      0x1800 | (random.below(4) << 9) | (n << 6) | (m << 3) | d,
      0x2000 | (random.below(4) << 11) | (d << 8) | edge(256),
      0x2800 | (d << 8) | edge(256),
      0x4000 | (random.below(16) << 6) | (m << 3) | d,
      0x4000 | (random.below(16) << 6) | (m << 3) | d,
      0x4400 |
        (random.below(3) << 8) |
        (random.below(16) << 3) |
        (random.below(2) ? d : 0x80 | random.below(5)),
      random.pick([0xb200, 0xb240, 0xb280, 0xb2c0, 0xba00, 0xba40, 0xbac0]) | (m << 3) | d,
    ]);
  }

  /** Loads a constant from a pool that is branched over. */
  constant(register: number, value: () => number) {
    if (this.here % 4) this.emit(0xbf00);
    this.emit(
      0x4800 | (register << 8),
      0xe001,
      () => value() & 0xffff,
      () => value() >>> 16,
    );
  }

  access() {
    const { random } = this;
    const [d, base] = [random.below(6), random.below(4) ? 6 : 7];
    const list = 1 + random.below(63);
    const kind = random.below(12);
    if (kind < 6) this.emit(0x6000 + (random.below(6) << 11) + (random.below(8) << 6) + (base << 3) + d);
    else if (kind < 8) {
      const index = random.below(6);
      this.emit(0x2000 | (index << 8) | (random.below(8) ? 4 * random.below(8) : random.below(32)));
      this.emit(0x5000 | (random.below(8) << 9) | (index << 6) | (base << 3) | d);
    } else if (kind === 8) this.emit(0x9000 | (random.below(2) << 11) | (d << 8) | (8 + random.below(8)));
    else if (kind === 9) this.emit(0xc700 | (random.below(2) << 11) | list | random.pick([0, 0, 0x80]));
    else if (kind === 10) this.emit(0xb400 | list, this.compute(), 0xbc00 | list);
    else if (random.below(2)) this.emit(random.pick([0x3704, 0x3f04, 0x3701, 0x1c37, 0x1c37, 0x466f]));
    else {
      // A pointer from the table: one that is known when translating, or one that is not.
      const slot = POINTERS + 4 * random.below(SLOTS);
      this.constant(7, () => slot);
      this.emit(0x683f);
      const pointer = this.pointer();
      if (random.below(2)) this.constant(7, () => pointer);
    }
  }

  pointer() {
    const { random } = this;
    const devices = [
      TIMER + 8,
      TIMER + 0x40,
      0x50000000 + 0x3e0,
      0xe000e018 + 4,
      0xe000e200,
      0x40008018,
      FLASHCFG,
    ];
    const odd = [
      RAM + 0x1ffc,
      RAM - 4,
      0x7ff8,
      DATA + 2,
      0x20000000,
      0x1fff0000,
      0x40,
      this.origin + 4 * random.below(200),
    ];
    return random.pick([
      DATA + 64,
      DATA + 128,
      IMAGE + 4 * random.below(64),
      random.pick(devices),
      random.pick(odd),
    ]);
  }

  call(target: () => number) {
    const offset = (here: number) => (target() - here - 4) >> 1;
    this.emit(
      (here) => 0xf000 | ((offset(here) >> 11) & 0x7ff),
      (here) => 0xf800 | (offset(here - 2) & 0x7ff),
    );
  }

  /** A stretch of blocks that branch among themselves, in any direction. */
  tangle(blockCount: number, callable: readonly number[]) {
    const { random } = this;
    const first = this.labels.length;
    for (let block = 0; block < blockCount; block++) {
      this.labels.push(this.here);
      for (let count = random.pick([1, 2, 3, 6, 12]); count > 0; count--) {
        if (random.below(3)) this.emit(this.compute());
        else this.access();
      }
      const near = Math.min(Math.max(block + random.pick([-2, -1, 0, 1, 2, 2, 3]), 0), blockCount);
      const label = () => this.labels[first + near];
      const offset = (here: number) => (label() - here - 4) >> 1;
      const kind = random.below(16);
      if (kind < 8) {
        const condition = random.below(14);
        this.emit((here) =>
          Math.abs(offset(here)) < 128 ? 0xd000 | (condition << 8) | (offset(here) & 0xff) : 0xbf00,
        );
      } else if (kind === 9 && near > block) this.emit((here) => 0xe000 | (offset(here) & 0x7ff));
      else if (kind === 10) {
        // A switch: one of four branches.
        this.emit(0x0780, 0x0f40, 0x4487, 0xbf00);
        for (const index of [1, 2, 3, 4]) {
          const to = first + Math.min(block + index, blockCount);
          this.emit((here) => 0xe000 | (((this.labels[to] - here - 4) >> 1) & 0x7ff));
        }
      } else if (kind === 11) this.emit(...random.pick(SYSTEM)(this));
      else if (kind === 8) this.tightLoop();
      else if (callable.length > 0) {
        const callee = random.pick(callable);
        if (kind > 12) this.call(() => callee);
        else {
          this.constant(5, () => callee | 1);
          this.emit(0x47a8);
        }
      }
    }
    this.labels.push(this.here);
  }

  /** Mostly one whose values go up or down in step, from near a boundary; or one that works the port. */
  tightLoop() {
    const { random } = this;
    for (const register of [0, 1]) {
      const value = random.pick([0, 0x80, 0x100, 0x8000, 0x10000, 0x80000000]) + random.below(200) - 100;
      this.constant(register, () => value);
    }
    const base = random.pick([DATA, DATA, TIMER + 8, 0xe000e018, PORT + 0x3c0, PORT + 0x3ffc, PORT + 0x80]);
    const isPort = base >>> 24 === PORT >>> 24;
    this.constant(7, () => base);
    const start = this.here;
    for (let count = 1 + random.below(4); count > 0; count--) {
      const [d, m] = [random.below(3), random.below(3)];
      const store = random.pick([0x6038, 0x7038, 0x8038]) | d;
      this.emit(
        random.pick([
          random.pick([0x3000, 0x3800]) | (d << 8) | random.pick([1, 1, 2, 3, 128]),
          random.pick([0x1800, 0x1a00]) | (random.below(3) << 6) | (m << 3) | random.pick([2, d]),
          random.pick([0x6838, 0x6838, 0x7838, 0x8838]) | d,
          base === DATA || isPort ? store : 0xbf00,
          isPort ? 0x6038 | d : random.pick([0xb280, 0xb2c0, 0xb200, 0xb240, 0x43c0, 0x4240]) | (m << 3) | 2,
          random.pick([0x0200, 0x0a00, 0x1200, 0x0040, 0x4000, 0x4340, 0x4140, 0x4180]) | (m << 3) | 2,
        ]),
      );
    }
    if (random.below(3))
      this.emit(random.pick([0x4280, 0x42c0, 0x4200]) | (random.below(3) << 3) | random.below(3));
    const condition = random.below(14);
    this.emit((here) => 0xd000 | (condition << 8) | (((start - here - 4) >> 1) & 0xff), 0x1c37);
  }

  /** A branch on scrambled data, whose two short arms meet at once, or each end in a branch to the same two places. */
  shortBranch() {
    const { random } = this;
    const arm = () => Array.from({ length: random.below(4) }, () => this.compute());
    const over = (halfwords: number, condition = random.below(14)) =>
      0xd000 | (condition << 8) | ((halfwords - 1) & 0xff);
    const skip = (halfwords: number) => 0xe000 | ((halfwords - 1) & 0x7ff);
    const [first, second, after] = [arm(), arm(), [this.compute()]];
    const [d, m] = [random.below(6), random.below(6)];
    // A step of a generator that is kept in memory, and a test of it.
    this.emit(0x6830 | d, 0x01c7 | (d << 3), 0x19c0 | (d << 3) | d, 0x3001 | (d << 8), 0x0b7f, 0x4078 | d);
    this.emit(0x6030 | d, 0x1c37, random.pick([0x4280, 0x4200, 0x0440, 0x1800]) | (d << 3) | m);
    const kind = random.below(3);
    if (kind === 0) this.emit(over(first.length), ...first);
    else if (kind === 1) this.emit(over(first.length + 1), ...first, skip(second.length), ...second);
    else
      this.emit(
        over(first.length + 1 + after.length + 1),
        ...first,
        over(after.length + 1 + second.length + 1),
      );
    if (kind === 2)
      this.emit(...after, skip(second.length + 1), ...second, over(-second.length - after.length - 2));
    if (random.below(2)) this.emit(0x6070 | random.below(6));
  }

  routine() {
    const { random } = this;
    const callable = [...this.functions];
    this.functions.push(this.here);
    const kind = random.below(4);
    if (kind === 0) {
      this.tangle(1 + random.below(2), []);
      return this.emit(random.pick([0x4770, 0x46f7]));
    }
    this.emit(0xb510, 0xb090);
    this.tangle(1 + random.below(5), callable);
    this.emit(0xb010, ...(kind === 1 ? [0xbc10, 0xbc08, 0x4718] : [0xbd10]));
  }
}

const SYSTEM: ((writer: Writer) => Piece[])[] = [
  (writer) => [0xb672, writer.compute(), writer.compute(), 0xb662],
  (writer) => [0xf3ef, 0x8410, 0xb672, 0x2300 | (writer.compute() & 0xff), 0xf384, 0x8810],
  () => [0xf381, 0x8800], // MSR APSR, r1
  () => [0xf3ef, 0x8203], // MRS r2, xPSR
  () => [0xdf00],
  () => [0xbf30],
  () => [0x466b, 0x469d], // MOV r3, SP and back
  // A delay, and waits for the timer and for SysTick.
  (writer) => [0x2000 | (writer.compute() & 0xff), 0x3801, 0xd5fd],
  (writer) => (writer.constant(7, () => TIMER + 8), [0x6839, 0x683a, 0x1a52, 0x2a28, 0xd3fb]),
  (writer) => (writer.constant(7, () => 0xe000e010), [0x683a, 0x03d2, 0xd5fc, 0x1c37]),
];

/** The flash image, and the addresses of its blocks. With `inRam` the code runs there, and may overwrite itself. */
export function randomProgram(seed: number, inRam: boolean, onlyShortBranches = false) {
  const random = new Random(seed);
  const writer = new Writer(random, inRam ? RAM : IMAGE);
  for (let count = 0; count < 6; count++) writer.routine();
  const [main, firstLabel] = [writer.here, writer.labels.length];
  if (!onlyShortBranches) writer.tangle(30, writer.functions);
  for (let count = onlyShortBranches ? 6 : 0; count > 0; count--) {
    writer.labels.push(writer.here);
    writer.shortBranch();
  }
  // BL as a far jump, which never returns.
  writer.call(() => main);

  const flash = Buffer.alloc(0x8000, 0xff);
  flash.set(assemble(FRAME));
  const origin = inRam ? RAM : IMAGE;
  writer.pieces.forEach((piece, index) =>
    flash.writeUInt16LE(typeof piece === 'number' ? piece : piece(origin + 2 * index), IMAGE + 2 * index),
  );
  for (let slot = 0; slot < SLOTS; slot++) {
    flash.writeUInt32LE(random.pick(writer.labels.slice(firstLabel)), LANDINGS + 4 * slot);
    flash.writeUInt32LE(writer.pointer() >>> 0, POINTERS + 4 * slot);
  }
  const settings = [300 + random.below(2000), 200 + random.below(1500), random.pick([0, 0, 3]), main | 1];
  settings.forEach((value, index) => flash.writeUInt32LE(value, SETTINGS + 4 * index));
  return { flash, labels: writer.labels, functions: writer.functions, end: writer.here, origin };
}
