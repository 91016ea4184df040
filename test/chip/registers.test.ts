import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import type { RegisterBlock } from '../../src/base/register-block.js';
import { Board } from '../../src/board/board.js';
import { findPart } from '../../src/chip/parts/part.js';
import { addressesOf, busyBoard, play, SAMPLE_PARTS, type Script, scripts } from './register-scripts.js';

/** Every register that does not reset to 0, from the overview tables of UM10398. */
const RESET_VALUES = {
  'I2C.STAT': 0xf8,
  'I2C.SCLH': 4,
  'I2C.SCLL': 4,
  'WDT.TC': 0xff,
  'WDT.TV': 0xff,
  'WDT.WINDOW': 0xff_ffff,
  'UART.DLL': 1,
  'UART.IIR': 1,
  'UART.LSR': 0x60,
  'UART.FDR': 0x10,
  'UART.TER': 0x80,
  'ADC.INTEN': 0x100,
  'FLASHCTRL.FLASHCFG': 2,
  'SSP0.SR': 3,
  'SSP0.RIS': 8,
  'SSP1.SR': 3,
  'SSP1.RIS': 8,
  'SYSCON.IRCCTRL': 0x80,
  'SYSCON.SYSAHBCLKDIV': 1,
  'SYSCON.SYSAHBCLKCTRL': 0x85f,
  'SYSCON.SYSTCKCAL': 4,
  'SYSCON.IRQLATENCY': 0x10,
  'SYSCON.PDAWAKECFG': 0xedf0,
  'SYSCON.PDRUNCFG': 0xedf0,
  'C_CAN.CNTL': 1,
  'C_CAN.BT': 0x2301,
  'C_CAN.CLKDIV': 1,
  'C_CAN.IF1_CMDREQ': 1,
  'C_CAN.IF2_CMDREQ': 1,
  'C_CAN.IF1_MSK1': 0xffff,
  'C_CAN.IF1_MSK2': 0xffff,
  'C_CAN.IF2_MSK1': 0xffff,
  'C_CAN.IF2_MSK2': 0xffff,
  'SYSTICK.CALIB': 4,
  'SCB.CPUID': 0x410c_c200,
  'SCB.AIRCR': 0xfa05_0000,
  'SCB.CCR': 0x208,
};
/** These depend on the pins, the part, the boot ROM or the kind of reset, and have tests of their own. */
const VARIES = /^GPIO.\.DATA|PIOPORCAP|DEVICE_ID|SYSMEMREMAP|SYSRSTSTAT|UART\.RBR|C_CAN\.TEST/;
const IN_THE_MANUAL = ({ base, name }: RegisterBlock) =>
  base < 0xe000_0000 || ['SYSTICK', 'NVIC', 'SCB'].includes(name);

function resetValueOf(name: string): number {
  if (/^IOCON\.PIO/.test(name)) return /PIO0_[45]$/.test(name) ? 0 : 0xd0;
  return RESET_VALUES[name] ?? 0;
}

function expectResetValues({ chip }: Board) {
  const [found, expected] = [{}, {}];
  for (const block of chip.blocks.filter(IN_THE_MANUAL)) {
    block.catchUp();
    for (const register of block.registers) {
      const name = `${block.name}.${register.name}`;
      if (register.layout.access === 'wo' || VARIES.test(name)) continue;
      found[name] = register.peek();
      expected[name] = resetValueOf(name);
    }
  }
  expect(found).toEqual(expected);
  return Object.keys(found);
}

function forScripts(length: number, numRuns: number, check: (board: Board, script: Script) => void) {
  const property = fc.property(scripts(length), (script) => check(busyBoard(script.part), script));
  fc.assert(property, { seed: 1114, numRuns, endOnFailure: true });
}

const nameOf = (block: RegisterBlock, address: number) =>
  `${block.name}.${block.find(address - block.base, false)?.name}`;

/** Every register as a debugger sees it, and every pin. */
function dump({ chip, probe, scheduler }: Board): Record<string, number> {
  const seen = { now: scheduler.now };
  for (const block of chip.blocks) {
    for (const address of addressesOf(block))
      seen[nameOf(block, address)] = probe.peekRegisters({ address, size: 4 });
  }
  for (const pin of chip.pins.all) seen[pin.name] = pin.level;
  return seen;
}

test("every register of every series starts with the manual's value", () => {
  const checked = SAMPLE_PARTS.flatMap((part) => expectResetValues(new Board({ part: findPart(part) })));
  expect(checked).toEqual(expect.arrayContaining(Object.keys(RESET_VALUES)));
});

test('random writes to every register never throw or hang, and a power cycle undoes them all', () => {
  forScripts(150, 25, (board, script) => {
    const { chip, scheduler, pinStimulus } = board;
    // Watched pins make every edge an event.
    if (script.block % 2) for (const pin of chip.pins.all) pin.watch(() => undefined);
    play(board, chip.blocks, script, () => undefined);
    board.chip.run(scheduler.now + 100_000);
    for (const { name } of chip.pins.all) pinStimulus.apply({ pin: name, stimulus: 2 });
    board.probe.reset('power');
    expectResetValues(board);
  });
});

test("a debugger's read of any register leaves the state unchanged", () => {
  forScripts(25, 12, (board, script) => {
    play(board, board.chip.bus.blocks, script, () => undefined);
    const before = board.states.save();
    expect(dump(board)).toEqual(dump(board));
    expect(isDeepStrictEqual(board.states.save(), before)).toBe(true);
  });
});

test('watching the pins, looking at every step, and moving the state to another board change nothing', () => {
  forScripts(30, 12, (board, script) => {
    const finish = (on: Board, afterStep = () => undefined, steps = script.steps) => {
      play(on, on.chip.bus.blocks, { ...script, steps }, afterStep);
      return dump(on);
    };
    const expected = finish(board);

    const watched = busyBoard(script.part);
    for (const pin of watched.chip.pins.all) pin.watch(() => undefined);
    expect(finish(watched)).toEqual(expected);

    const inspected = busyBoard(script.part);
    finish(inspected, () => void dump(inspected), script.steps.slice(0, 15));
    const moved = new Board({ part: findPart(script.part) });
    moved.states.restore(inspected.states.save());
    expect(finish(moved, undefined, script.steps.slice(15))).toEqual(expected);
  });
});

// The translator skips a polling loop on the strength of these two promises.
describe('a read with a probe', () => {
  /** Reads, waits to the last cycle before the value may change, and looks again. */
  function poll({ chip, scheduler }: Board, block: RegisterBlock, address: number) {
    const clock = chip.syscon.clocks.system;
    const probe = { stableUntil: Infinity };
    const value = chip.bus.read(address, 4, probe);
    if (chip.settle() || !clock.running) return;
    const lastCycle =
      clock.cycleFrom(Math.min(probe.stableUntil, scheduler.next, scheduler.now + 30_000)) - 1;
    if (lastCycle <= clock.now) return;
    chip.runHalted(Infinity, lastCycle);
    const later = chip.bus.peek(address);
    if (later !== value)
      throw new Error(`${nameOf(block, address)} went from ${value} to ${later} unannounced`);
  }

  test('gives the same value until the time that it names, or the next alarm', () => {
    const board = busyBoard('LPC11C24');
    const { chip, states, scheduler } = board;
    const start = states.save();
    for (const block of chip.bus.blocks.filter(({ name }) => name !== 'IOCON')) {
      for (const address of addressesOf(block)) {
        states.restore(start);
        for (let turn = 0; turn < 80 && scheduler.now < 300_000; turn++) {
          poll(board, block, address);
          chip.runHalted(Infinity, chip.core.cycles + 1);
        }
      }
    }
  });

  test('and so it does after random writes', () => {
    forScripts(25, 40, (board, script) => {
      const { blocks } = board.chip.bus;
      let turn = 0;
      play(board, blocks, script, (block) => {
        const addresses = addressesOf(block);
        for (let n = 0; n < 4; n++) poll(board, block, addresses[(script.block + turn++) % addresses.length]);
        const port = blocks.find(({ name }) => name === `GPIO${turn % 3}`);
        poll(board, port, port.base + (turn % 8 ? 0x3ffc : 0x8014));
      });
    });
  });

  test('says that it had a side effect only if it did', () => {
    forScripts(12, 5, (board, script) => {
      const { chip, states } = board;
      play(board, chip.bus.blocks, script, () => undefined);
      for (const block of chip.bus.blocks.filter(({ isDead }) => !isDead)) {
        for (const { layout, behaviour } of block.registers) {
          if (!behaviour.afterRead) continue;
          const before = states.save();
          const probe = { stableUntil: Infinity };
          const address = block.base + layout.offset;
          chip.bus.read(address, 4, probe);
          const changed = !isDeepStrictEqual(states.save(), before);
          expect([nameOf(block, address), probe.stableUntil === 0]).toEqual([
            nameOf(block, address),
            changed,
          ]);
        }
      }
    });
  });
});

test('pulling a pin low while another wire moves it latches the same edges, watched or not', () => {
  const [RIS, IC] = [0x5001_8014, 0x5001_801c];
  const edges = (watched: boolean) =>
    Array.from({ length: 40 }, (_, step) => {
      const { chip, probe, pinStimulus, scheduler } = busyBoard('LPC1115');
      if (watched) chip.pins.named('PIO1_6').watch(() => undefined);
      chip.runHalted(scheduler.now + step * 3000);
      probe.writeRegisters({ address: IC, size: 4, value: 0x40 });
      chip.runHalted(scheduler.now + 10_000);
      pinStimulus.apply({ pin: 'PIO1_6', stimulus: 0 });
      return probe.peekRegisters({ address: RIS, size: 4 }) & 0x40;
    });
  expect(edges(false)).toEqual(edges(true));
});
