import fc from 'fast-check';
import { frameBits } from '../support/can.js';
import { compile } from '../support/firmware.js';
import { Board, failureOf, joinCan, joinPins, joinUart } from './support.js';

const nodes = compile('library/nodes.c');
const node = (scenario, ...args) =>
  new Board({ part: 'lpc11c24', firmware: nodes.scenario(scenario, ...args).elf, timeout: '100ms' });
const noted = (board, list = 'values') => board.read(list).slice(0, board.read('count'));

const CYCLE = 1000 / 12;
const CAN_BIT = 2000;
const MESSAGE = 'Hello, neighbour';

describe('by UART', () => {
  /** The reference: a device that plays, on a lone board's RXD, the edges that a lone talker makes. */
  async function overAWire(talkerDivisor, hearerDivisor, scenario = 'talk') {
    const [talker, hearer] = [node(scenario, talkerDivisor), node('hear', hearerDivisor)];
    const edges = talker.pin('PIO1_7').record();
    await talker.runFor('30ms');
    const connect = (board) => {
      const pin = board.pin('PIO1_6');
      const timer = board.timer('edge', () => {
        pin.drive(edges.shift().level);
        if (edges.length > 0) timer.start(edges[0].time - board.now);
      });
      timer.start(edges[0].time);
    };
    hearer.attach({ name: 'wire', state: {}, connect });
    await hearer.runFor('30ms');
    return hearer;
  }

  async function joined(talkerDivisor, hearerDivisor, scenario = 'talk') {
    const [talker, hearer] = [node(scenario, talkerDivisor), node('hear', hearerDivisor)];
    joinUart(talker, hearer);
    await talker.runFor('30ms');
    expect(talker.uart.text).toBe(MESSAGE);
    return hearer;
  }

  test.each([1, 100, 200, 300])(
    'loopback is deaf to the other board, %i turns into its text',
    async (delay) => {
      const [talker, tester] = [node('talk', 6), node('loop_back', 6, delay)];
      joinUart(talker, tester);
      await talker.runFor('3ms');
      expect(noted(tester)).toEqual([0xa0, 0xa1, 0xa2, 0xa3, 0xa4, 0xa5, 0xa6, 0xa7]);
    },
  );

  test.each([75, 6, 1])(
    'at divisor %i, bytes arrive on the cycle that they do over a wire',
    async (divisor) => {
      const [hearer, reference] = [await joined(divisor, divisor), await overAWire(divisor, divisor)];
      expect(String.fromCharCode(...noted(hearer))).toBe(MESSAGE);
      expect(noted(hearer, 'cycles')).toEqual(noted(reference, 'cycles'));
    },
  );

  test.each([6, 2])('at divisor %i, a write to LCR between bytes changes nothing', async (divisor) => {
    const hearer = await joined(divisor, divisor, 'talk_and_set_up');
    const reference = await overAWire(divisor, divisor, 'talk_and_set_up');
    expect(String.fromCharCode(...noted(hearer))).toBe(MESSAGE);
    expect(noted(hearer, 'cycles')).toEqual(noted(reference, 'cycles'));
  });

  test.each([6, 2])('at divisor %i, bytes that closely follow a break arrive whole', async (divisor) => {
    const heard = noted(await joined(divisor, divisor, 'break_and_burst'));
    expect(heard).toEqual(noted(await overAWire(divisor, divisor, 'break_and_burst')));
    expect(String.fromCharCode(...heard.slice(1))).toBe(MESSAGE);
  });

  // With these seeds, a bit is sampled in the very instruction during which the next frame arrives.
  test.each([
    { one: [123, 5, 5, 1], other: [124, 5, 13, 1] },
    { one: [107, 1, 2, 1], other: [108, 1, 2, 200] },
  ])('watching RXD changes nothing, with $one and $other', async ({ one, other }) => {
    async function run({ watched }: { watched: boolean }) {
      const boards = [node('restless_and_slow', ...one), node('restless_and_slow', ...other)];
      joinUart(boards[0], boards[1]);
      if (watched) for (const board of boards) board.pin('PIO1_6').record();
      await boards[0].runFor('24ms');
      return boards.map((board) => [board.read('count'), board.read('digest')]);
    }
    expect(await run({ watched: true })).toEqual(await run({ watched: false }));
  });

  // With an odd divisor at the receiver, no sample falls exactly on an edge.
  test.each([
    [6, 13],
    [13, 7],
    [8, 7],
    [5, 61],
  ])('divisors %i and %i garble as over a wire', async (...divisors) => {
    const garbled = noted(await joined(...divisors));
    expect(garbled).toEqual(noted(await overAWire(...divisors)));
    expect(String.fromCharCode(...garbled)).not.toBe(MESSAGE);
  });
});

describe('by CAN', () => {
  test('the lowest identifier wins, and the others follow back to back', async () => {
    const boards = [0x300, 0x100, 0x200].map((id) => node('contend', id));
    joinCan(...boards);
    await boards[0].runFor('2ms');
    const { frames } = boards[0].can;
    expect(frames.map(({ text }) => text)).toEqual(['100#55', '200#55', '300#55']);
    expect(frames[1].time - frames[0].time).toBe((3 + frameBits('200#55')) * CAN_BIT);
    expect(frames[2].time - frames[1].time).toBe((3 + frameBits('300#55')) * CAN_BIT);
    expect(boards[2].can.frames).toEqual(frames);
    expect(boards.map((board) => noted(board))).toEqual([
      [0x10055, 0x20055],
      [0x20055, 0x30055],
      [0x10055, 0x30055],
    ]);
    expect(boards.map((board) => board.read('status'))).toEqual([0, 0, 0]);
  });

  test('a frame that has begun is not overtaken, and ends when it would on a lone board', async () => {
    const [early, late, alone] = [node('contend', 0x300), node('contend', 0x100, 15), node('contend', 0x300)];
    joinCan(early, late);
    const frame = await late.can.waitFor();
    expect(frame).toEqual(await alone.can.waitFor(0x300));
    expect(late.now - frame.time).toBeLessThan(4 * CYCLE);
    expect((await early.can.waitFor(0x100)).data).toEqual([0x55]);
  });

  test('a frame is repeated until another board acknowledges it', async () => {
    const [sender, sleeper] = [node('contend', 0x123), node('contend', 0)];
    joinCan(sender, sleeper);
    sleeper.monitor('vdd 0');
    await sender.runFor('10ms');
    // An error-passive sender counts no further acknowledge errors (CAN 2.0B, 8).
    expect([sender.read('status'), sender.can.frames]).toEqual([(128 << 16) | 1, []]);
    sleeper.monitor('vdd 3.3');
    await sleeper.can.waitFor(0x123);
    await sender.runFor('1ms');
    expect(sender.read('status')).toBe(127 << 16);
  });

  test("the test's frames and faults reach every board", async () => {
    const boards = [node('contend', 0), node('contend', 0)];
    joinCan(...boards);
    await boards[0].runFor('1ms');
    boards[1].monitor('can fault dominant');
    boards[0].can.send(0x42, [7]);
    await boards[0].runFor('1ms');
    expect([boards[0].monitor('can'), noted(boards[1])]).toEqual([
      expect.stringContaining('fault: dominant'),
      [],
    ]);
    boards[0].monitor('can fault off');
    await boards[0].runFor('1ms');
    expect(boards.map((board) => noted(board))).toEqual([[0x4207], [0x4207]]);
  });
});

test('a wire carries each edge a microsecond later', async () => {
  const [talker, hearer] = [node('talk', 6), node('hear', 6)];
  joinPins(talker.pin('PIO1_7'), hearer.pin('PIO1_6'));
  const [sent, seen] = [talker.pin('PIO1_7').record(), hearer.pin('PIO1_6').record()];
  await hearer.runFor('3ms');
  expect(String.fromCharCode(...noted(hearer))).toBe(MESSAGE);
  expect(seen).toHaveLength(sent.length);
  for (const [index, { time }] of seen.entries()) {
    expect(Math.abs(time - sent[index].time - 1000 - 1.5 * CYCLE)).toBeLessThan(2 * CYCLE);
  }
});

describe.each([
  ['with a wire', true],
  ['without', false],
])('three boards that answer each other, %s', (_, wired) => {
  function chatter() {
    const boards = [node('chatter', 1, 1), node('chatter', 2, 0), node('chatter', 3, Number(wired))];
    joinCan(...boards);
    joinUart(boards[0], boards[1]);
    if (wired) joinPins(boards[1].pin('PIO0_7'), boards[2].pin('PIO2_0'));
    return boards;
  }
  const outcome = (boards) =>
    boards.map((board) => [
      board.cycles,
      board.instructions,
      board.read('digest'),
      board.can.frames,
      board.uart.text,
    ]);

  test('run the same however the time is sliced, and whichever board is waited on', async () => {
    const whole = chatter();
    await whole[0].runFor('6ms');
    expect(Math.min(...whole.map((board) => board.read('count')))).toBeGreaterThan(15);
    const step = fc.tuple(
      fc.nat(2),
      fc.constantFrom('time', 'symbol', 'frame', 'byte'),
      fc.integer({ min: 1, max: 200_000 }),
    );
    const property = fc.asyncProperty(fc.array(step, { minLength: 10, maxLength: 25 }), async (steps) => {
      const boards = chatter();
      for (const [index, kind, ns] of steps) {
        const [board, options] = [boards[index], { timeout: `${ns}ns` }];
        const wait = {
          time: () => board.runFor(`${ns}ns`),
          symbol: () => board.runTo('note', options),
          frame: () => board.can.waitFor(undefined, options),
          byte: () => board.uart.waitFor(/./s, options),
        }[kind]();
        await wait.catch((error) => expect(error.reason).toBe('timeout'));
        // No board is further on than an exception entry or return takes.
        for (const { cycles } of boards)
          expect(Math.abs(cycles * CYCLE - board.now)).toBeLessThan(24 * CYCLE);
      }
      await boards[1].runFor(`${(6e6 - boards[1].now).toFixed(9)}ns`);
      expect(outcome(boards)).toEqual(outcome(whole));
    });
    await fc.assert(property, { seed: 1114, numRuns: 4 });
  });
});

describe('long turns give the same run as short ones', () => {
  const [UART, CAN, UPSETS, NAPS] = [1, 2, 4, 8];

  /** A pin link between two unused pins keeps the turns to a microsecond. */
  async function run(scenarios: number[][], { short }: { short: boolean }) {
    const boards = scenarios.map((args) => node('restless', ...args));
    joinUart(boards[0], boards[1]);
    joinCan(...boards);
    for (const [index, board] of short ? boards.entries() : [])
      joinPins(boards.at(index - 1).pin('PIO2_1'), board.pin('PIO2_2'));
    // With a wait that may end at any time, its board leads. With one for a set time, they overtake each other.
    await failureOf(boards[short ? 1 : 0].uart.waitFor('never', { timeout: '15ms' }));
    await boards[0].runFor('15ms');
    return boards.map((board) => ({
      count: board.read('count'),
      seen: [board.cycles, board.instructions, board.read('digest'), board.can.frames],
    }));
  }

  test.each([
    ['bursts both ways', UART, [6, 6]],
    ['unequal rates', UART, [5, 13]],
    ['breaks, new rates, auto-baud and lost pins in mid-frame', UART | UPSETS, [6, 6]],
    ['frames that contend', CAN, [6, 6, 6]],
    ['nodes that leave, jam the bus and loop back', CAN | UPSETS, [6, 6, 6]],
    ['all of it on boards that sleep', UART | CAN | UPSETS | NAPS, [3, 3, 3]],
  ])('%s', async (_, does, divisors) => {
    const scenarios = divisors.map((divisor, index) => [1001 + index, does, divisor]);
    const long = await run(scenarios, { short: false });
    expect(long[0].count).toBeGreaterThan(15);
    expect(long).toEqual(await run(scenarios, { short: true }));
  });
});

test('a burst reaches a sleeping board whole and on time', async () => {
  const boards = [node('burst', 6), node('hear_asleep', 6)];
  joinUart(...boards);
  await boards[0].runFor('3ms');
  expect(String.fromCharCode(...noted(boards[1]))).toBe(MESSAGE);
  const cycles = noted(boards[1], 'cycles');
  for (const [index, cycle] of cycles.entries())
    expect(Math.abs(cycle - cycles[0] - index * 10 * 16 * 6)).toBeLessThanOrEqual(1);
});

test('runTo stops on its instruction while the other board is waited on too', async () => {
  const boards = [node('restless', 1001, 5, 6), node('restless', 1002, 5, 6)];
  joinUart(...boards);
  const meanwhile = boards[0].runFor('20ms');
  for (let count = 0; count < 20; count++) {
    await boards[1].runTo('note');
    expect(boards[1].readRegister('pc')).toBe(nodes.symbol('note'));
  }
  await meanwhile;
});

test('a fault on one board fails a wait on another', async () => {
  const [a, b] = [node('hear', 6), node('hear', 6)];
  joinUart(a, b);
  await a.runFor('1ms');
  b.writeBytes(b.readRegister('pc'), [0xff, 0xde]);
  const error = await failureOf(a.runFor('1ms'));
  expect([error.reason, error.board === b]).toEqual(['fault', true]);
  expect(error.message).toMatch(/^On joined board 2: HardFault/);
});

test('what cannot be joined is refused with the reason', async () => {
  const [a, b, c] = [node('hear', 6), node('hear', 6), node('hear', 6)];
  expect(() => joinCan(a)).toThrow('joins 2 to 16 boards');
  expect(() => joinCan([a, b], c)).toThrow('one by one');
  expect(() => joinCan(a, new Board())).toThrow('LPC1114FBD48/302 has none');
  expect(() => joinUart(a, a)).toThrow('itself');
  joinUart(a, b);
  expect(() => joinUart(a, c)).toThrow("A board's UART can be joined only once.");
  await a.runFor('1ms');
  expect(() => joinCan(a, c)).toThrow('these are at 1 ms and 0 ns');
  for (const line of ['advance 1ms', 'sleep 1'])
    expect(() => b.monitor(line)).toThrow('not on boards that are joined');
  joinCan(a, b);
  expect(b.now).toBe(1e6);
});

test("a wait ends at the same time wherever the host's strides have ended", async () => {
  const endOf = async (every?: string) => {
    const [talker, hearer] = [node('talk', 1), node('hear', 1)];
    joinUart(talker, hearer);
    await talker.uart.waitFor('He');
    // Each look at a condition ends a stride, and these come several times in each instruction.
    const looking = every && failureOf(talker.runUntil(() => false, { every }));
    await talker.uart.waitFor('ll');
    const { now } = talker;
    await talker.close();
    await looking;
    return now;
  };
  expect([await endOf('7ns'), await endOf('31ns')]).toEqual(Array(2).fill(await endOf()));
});
