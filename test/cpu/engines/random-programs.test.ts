// The interpreter is the reference. ENGINE_SEEDS=1000 makes a long run of it.
import { createHash } from 'node:crypto';
import { startRandomBoard } from './random-board.js';
import { DATA, FLASHCFG, RAM, Random } from './random-program.js';

const SEEDS = Number(process.env.ENGINE_SEEDS ?? 10);
const CYCLES = 120_000;
const ACTS = 12;

/** Everything that can be seen of a run. `act` runs at a few cycles, the same whatever the slices are. */
function observe(seed, engine, { inRam = false, onlyShortBranches = false, act, setUp }) {
  const { board, program } = startRandomBoard(seed, engine, inRam, onlyShortBranches);
  const { chip } = board;
  const { core } = chip;
  const events = [];
  const note = (...what) => events.push([core.cycles, core.instructions, ...what].join(' '));
  // Of SysTick not every entry is told, but each is in the program's hash.
  core.hooks.handlerEntered.on((exception) => exception !== 15 && note('handler', exception));
  core.hooks.faulted.on(({ cause, pc, address }) => note(cause, pc, address));
  chip.pins.named('PIO0_3').watch((level) => note('pin', level, board.scheduler.now));
  let translations = 0;
  core.translated.on(() => translations++);
  const finish = setUp?.({ core, program, note });
  const [slices, acts] = [new Random(engine === 'interpreter' ? 1 : seed), new Random(seed)];
  for (let round = 1; round <= ACTS; round++) {
    const end = (round * CYCLES) / ACTS;
    // A stray store may stop the clock for good.
    while (core.cycles < end && chip.quietUntil < Infinity) {
      const slice = slices.pick([1, 7, 100, 3000, Infinity, Infinity]);
      const stop = chip.run(Infinity, Math.min(end, core.cycles + 1 + slices.below(Math.min(slice, CYCLES))));
      if (!stop) continue;
      note(JSON.stringify(stop), ...['pc', 'r0', 'r7', 'sp', 'xpsr'].map((name) => core.readRegister(name)));
      if (stop.kind === 'lockup') board.probe.reset('system');
      else if (stop.kind === 'bkpt') core.skipBkpt();
      else if (stop.kind !== 'reset') core.debug.passOnce();
    }
    note(createHash('sha1').update(chip.memory.ram).digest('hex'));
    act?.({ board, core, program, random: acts });
  }
  return { events, translations, extra: finish?.(), state: board.states.save() };
}

function compare(options) {
  const translations = { auto: 0, eager: 0 };
  for (let seed = 1; seed <= SEEDS; seed++) {
    const expected = observe(seed, 'interpreter', options);
    for (const engine of ['auto', 'eager']) {
      const actual = observe(seed, engine, options);
      const firstDifference = expected.events.findIndex((event, index) => event !== actual.events[index]);
      const around = ({ events }) => events.slice(Math.max(0, firstDifference - 1), firstDifference + 1);
      expect({ seed, engine, events: around(actual) }).toEqual({ seed, engine, events: around(expected) });
      expect(actual.events.length).toBe(expected.events.length);
      expect(actual.extra).toEqual(expected.extra);
      expect(JSON.stringify(actual.state)).toBe(JSON.stringify(expected.state));
      translations[engine] += actual.translations;
    }
  }
  // Or the interpreter was only compared with itself.
  expect(Math.min(translations.auto, translations.eager)).toBeGreaterThan(SEEDS);
}

const TIME_LIMIT = 60_000 + 1000 * SEEDS;

describe('all engines do the same with random programs, whatever the slices', () => {
  const cases = {
    'in flash': {},
    'in RAM, where they may overwrite themselves': { inRam: true },
    'that do nothing but branch on their data': { onlyShortBranches: true },
    'that do the same in RAM': { onlyShortBranches: true, inRam: true },
    'while breakpoints and watchpoints come and go': {
      act({ core, program, random }) {
        core.debug.setBreakpoints(
          [],
          [random.pick(program.labels) + 2 * random.below(3)].slice(random.below(2)),
        );
        const address = random.pick([
          DATA + 4 * random.below(8),
          RAM + 0x1ee0,
          0x600 + 4 * random.below(64),
          0x40014008,
        ]);
        const kind = random.pick(['read', 'write', 'access']);
        core.debug.setWatchpoints([{ kind, address, length: random.pick([1, 4]) }].slice(random.below(2)));
      },
    },
    'while a debugger writes code and registers, remaps and restores': {
      act({ board, program, random }) {
        const { probe, states } = board;
        const bytes = Uint8Array.of(random.below(256), 0x30 + random.below(6));
        probe.writeFlash({ address: random.pick(program.labels), bytes });
        probe.writeCoreRegister({
          name: random.pick(['r0', 'r1', 'xpsr']),
          value: 0x1000000 | (random.below(16) << 28),
        });
        probe.writeRam({ address: RAM, bytes: board.chip.flash.bytes.slice(0, 0x200) });
        probe.writeRegisters({ address: 0x40048000, size: 4, value: random.pick([1, 2]) });
        states.restore(states.save());
      },
    },
    'while a few instructions in RAM are patched over and over': {
      inRam: true,
      act({ board, program, random }) {
        // ADDS, a short B, or a short BNE.
        const bytes = Uint8Array.of(random.below(3), random.pick([0x30, 0x31, 0xe0, 0xd1]));
        board.probe.writeRam({ address: random.pick(program.labels.slice(0, 6)), bytes });
      },
    },
    'while the wait states change': {
      act({ board, core, random }) {
        board.probe.writeRegisters({ address: FLASHCFG, size: 4, value: random.below(3) });
        core.flash.prefetches = random.below(3) === 0;
      },
    },
    'and tell the same of coverage, calls, stalls and the stack': {
      setUp({ core, program, note }) {
        const flow = createHash('sha1');
        core.tracer.startCounting();
        core.tracer.observe({
          changesFunction: (_, to) => program.labels.indexOf(to) % 5 === 0,
          branched: (...event) => flow.update(event.join()),
        });
        // The turns of a loop that are skipped do not call back again.
        const known = new Set();
        for (const floor of [0x1ef0, 0x1e80]) {
          core.hooks.watchStack(RAM + floor, (sp) => {
            const place = `${sp} ${core.readRegister('pc')}`;
            if (!known.has(place)) note('stack', place);
            known.add(place);
          });
        }
        return () => {
          const { executed, taken } = core.tracer.takeCounts();
          const addresses = Array.from({ length: program.end / 2 }, (_, index) => 2 * index);
          return [
            flow.digest('hex'),
            ...addresses.map((address) => `${executed(address)} ${taken(address)}`),
          ];
        };
      },
    },
  };
  test.each(Object.keys(cases))('%s', (name) => compare(cases[name]), TIME_LIMIT);
});
