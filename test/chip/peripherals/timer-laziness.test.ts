import fc from 'fast-check';
import { Board } from '../../../src/board/board.js';
import { Edges } from '../../../src/chip/pins/output.js';
import { findPart } from '../../../src/chip/parts/part.js';
import { ReferenceTimer } from './timer-reference.js';

// prettier-ignore
const OFFSETS = {
  IR: 0x00, TCR: 0x04, TC: 0x08, PR: 0x0c, PC: 0x10, MCR: 0x14, MR0: 0x18, MR1: 0x1c, MR2: 0x20, MR3: 0x24,
  CCR: 0x28, CR0: 0x2c, CR1: 0x30, EMR: 0x3c, CTCR: 0x70, PWMC: 0x74,
};
const COMPARED = ['IR', 'TCR', 'TC', 'PC', 'CR0', 'CR1', 'EMR'] as const;
const SYSAHBCLKCTRL = 0x4004_8080;

// Pins with their IOCON functions (UM10398 8.4).
const TIMERS = [
  {
    name: 'CT16B0',
    base: 0x4000_c000,
    irq: 16,
    range: 2 ** 16,
    outputs: { PIO0_8: 2, PIO0_9: 2, PIO0_10: 3 },
    inputs: { PIO0_2: 2, PIO3_4: 1 },
  },
  {
    name: 'CT32B1',
    base: 0x4001_8000,
    irq: 19,
    range: 2 ** 32,
    outputs: { PIO1_1: 3, PIO1_2: 3, PIO1_3: 3, PIO1_4: 2 },
    inputs: { PIO1_0: 3, PIO1_11: 2 },
  },
];

function boardFor({ outputs, inputs }) {
  const board = new Board({ part: findPart('LPC1115') });
  const { bus } = board.chip;
  bus.write(SYSAHBCLKCTRL, 0x107df);
  const iocon = bus.blocks.find(({ name }) => name === 'IOCON');
  for (const [pin, func] of Object.entries<number>({ ...outputs, ...inputs }))
    iocon.reg[pin].write(0xd0 | func);
  return board;
}

function scripts(range: number) {
  const upTo = (max: number) => fc.integer({ min: 0, max });
  const count = fc.oneof(
    { weight: 5, arbitrary: upTo(9) },
    upTo(5).map((below) => range - 1 - below),
  );
  const seldom = (rare, usual) => fc.oneof({ weight: 3, arbitrary: usual }, rare);
  const withoutStops = upTo(0xfff).map((bits) => bits & 0o3333);
  const values = {
    PR: upTo(3),
    MR0: count,
    MR1: count,
    MR2: count,
    MR3: count,
    MCR: seldom(upTo(0xfff), withoutStops),
    EMR: upTo(0xfff),
    PWMC: upTo(15),
    CCR: upTo(63),
    CTCR: seldom(upTo(0xff), fc.constant(0)),
    TCR: seldom(upTo(3), fc.constant(1)),
    TC: count,
    PC: seldom(count, fc.constant(0)),
    IR: upTo(63),
  };
  const writes = Object.entries(values).map(([name, value]) =>
    fc.tuple(fc.constant('write'), fc.constant(name), value),
  );
  const step = fc.oneof(
    { weight: 4, arbitrary: fc.oneof(...writes) },
    { weight: 4, arbitrary: fc.tuple(fc.constant('wait'), fc.oneof(upTo(4), upTo(400))) },
    { weight: 2, arbitrary: fc.tuple(fc.constant('edge'), upTo(1)) },
    fc.tuple(fc.constant('watch'), upTo(2), fc.constantFrom(Edges.Both, Edges.Rising, Edges.Falling)),
    fc.tuple(fc.constant('look')),
    fc.tuple(fc.constant('serve'), upTo(3), upTo(9), upTo(15)),
  );
  return fc
    .tuple(fc.tuple(...writes), fc.array(step, { minLength: 30, maxLength: 50 }))
    .map((parts) => parts.flat());
}

describe.each(TIMERS)('$name against a model that ticks', (timer) => {
  const board = boardFor(timer);
  const { chip } = board;
  const fresh = board.states.save();
  const outputs = Object.keys(timer.outputs).map((name) => chip.pins.find(name));
  const inputs = Object.keys(timer.inputs).map((name) => chip.pins.find(name));
  const { state: port } = chip.pins.ports[outputs[0].port];

  /** Plays a script on both. Each keeps a log of what could be seen, and when. */
  function play(script) {
    board.states.restore(fresh);
    const model = new ReferenceTimer(timer.range);
    const logs = { real: [], model: [] };
    const watches = new Map<number, () => void>();
    const neededEdges: Edges[] = [];
    const isNeeded = (n, level) => (neededEdges[n] & (level ? Edges.Rising : Edges.Falling)) !== 0;
    const latched = { rose: 0, fell: 0 };
    let cycle = chip.core.cycles;
    let line = false;
    chip.core.nvic.setLine = (irq, level) => {
      if (irq === timer.irq) logs.real.push(`${chip.syscon.clocks.system.now}: interrupt ${level}`);
    };
    const onModel = (act: () => void) => {
      const before = model.pins;
      act();
      outputs.forEach((pin, n) => {
        if (model.pins[n] === before[n]) return;
        latched[model.pins[n] ? 'rose' : 'fell'] |= pin.mask;
        if (watches.has(n) && isNeeded(n, model.pins[n]))
          logs.model.push(`${cycle}: MAT${n} ${model.pins[n]}`);
      });
      if (line !== (model.reg.IR !== 0)) logs.model.push(`${cycle}: interrupt ${(line = !line)}`);
    };
    const actions = {
      write(name, value) {
        chip.bus.write(timer.base + OFFSETS[name], value);
        onModel(() => model.write(name, value));
      },
      /** As a periodic interrupt, with a handler that sets duty cycles, and is now and then too late. */
      serve(channel, gap, PWMC) {
        const setup = { EMR: 0, PWMC, CTCR: 0, MCR: 3 << (3 * channel), TC: 0, TCR: 1 };
        for (const [name, value] of Object.entries(setup)) actions.write(name, value);
        for (let turn = 0; turn < 20; turn++) {
          actions.wait(turn === 12 ? 90 : gap);
          actions.write('IR', 63);
          if (PWMC && turn % 3 === 0) actions.write(`MR${(channel + 1) % 4}`, turn % 7);
        }
      },
      wait(cycles) {
        chip.runHalted(Infinity, cycle + cycles);
        for (const end = cycle + cycles; cycle < end;) onModel(() => (cycle++, model.clock()));
      },
      edge(n) {
        const rising = inputs[n].level === 0;
        board.pinStimulus.apply({ pin: inputs[n].name, stimulus: rising ? 1 : 0 });
        onModel(() => model.edge(n, rising));
      },
      watch(n, edges) {
        watches.get(n)?.();
        neededEdges[n] = edges;
        const note = (level) =>
          isNeeded(n, level) && logs.real.push(`${chip.syscon.clocks.system.now}: MAT${n} ${level}`);
        if (!watches.delete(n)) watches.set(n, outputs[n].watch(note, undefined, edges));
      },
      look() {
        const mask = outputs.reduce((all, pin) => all | pin.mask, 0);
        const registers = COMPARED.map((name) => chip.bus.peek(timer.base + OFFSETS[name]));
        logs.real.push(
          [registers, outputs.map((pin) => pin.level), port.rose & mask, port.fell & mask].join('|'),
        );
        const pins = model.pins.slice(0, outputs.length);
        logs.model.push(
          [COMPARED.map((name) => model.read(name)), pins, latched.rose, latched.fell].join('|'),
        );
        port.rose = port.fell = latched.rose = latched.fell = 0;
      },
    };
    port.rose = port.fell = 0;
    for (const [action, ...args] of [...script, ['look']]) actions[action](...args);
    for (const stop of watches.values()) stop();
    return logs;
  }

  test('registers, pins, edge latches and the interrupt line agree, whoever looks or watches', () => {
    fc.assert(
      fc.property(scripts(timer.range), (script) => {
        const logs = play(script);
        expect(logs.real).toEqual(logs.model);
      }),
      { seed: 21, numRuns: 200 },
    );
  });

  test('a register keeps its value until the time that it gives a polling loop', () => {
    const block = chip.bus.blockAt(timer.base);
    fc.assert(
      fc.property(scripts(timer.range), fc.constantFrom('TCR', 'TC', 'PC', 'EMR'), (script, name) => {
        play(script);
        const probe = { stableUntil: Infinity };
        const value = block.read(OFFSETS[name], 4, probe);
        const lastQuietCycle = Math.min(
          chip.syscon.clocks.system.cycleAt(probe.stableUntil) - 1 || Infinity,
          chip.core.cycles + 60,
        );
        while (chip.core.cycles < lastQuietCycle) {
          chip.runHalted(Infinity, chip.core.cycles + 1);
          expect(block.peek(OFFSETS[name])).toBe(value);
        }
      }),
      { seed: 22, numRuns: 60 },
    );
  });

  test('whoever hears of one output finds that another with the same match has moved too', () => {
    const setUp = Object.entries({ MR0: 3, MR1: 3, MCR: 2, EMR: 0xf0, TCR: 1 });
    play(setUp.map((write) => ['write', ...write]));
    const seen = [];
    const stop = outputs[0].watch((level) => seen.push(`${level}${outputs[1].level}`));
    chip.runHalted(Infinity, chip.core.cycles + 13);
    stop();
    expect(seen).toEqual(['11', '00', '11']);
  });

  test('a year of PWM takes no alarm, and ends on the right count', () => {
    const setUp = Object.entries({ PR: 2, MR0: 3, MR3: 6, MCR: 0o2000, PWMC: 1, TCR: 1 });
    play(setUp.map((write) => ['write', ...write]));
    expect(board.scheduler.next).toBe(Infinity);
    // 3 clocks a count and 7 counts a period: 13 clocks into a period, TC is 4 and PC is 1.
    chip.runHalted(Infinity, chip.core.cycles + 21 * 18e12 + 13);
    expect([chip.bus.peek(timer.base + OFFSETS.TC), chip.bus.peek(timer.base + OFFSETS.PC)]).toEqual([4, 1]);
    expect(outputs[0].level).toBe(1);
  });
});
