import { RegisterBlock } from '../../src/base/register-block.js';
import { bit, bits } from '../../src/base/register-layout.js';
import { StateStore } from '../../src/base/state.js';

const LAYOUT = {
  CTRL: {
    offset: 0,
    about: '',
    reset: 0x8000_0100,
    fields: {
      LOW: bits(7, 0, ''),
      FLAG: bit(8, '', { access: 'w1c' }),
      LOCK: bit(9, '', { access: 'w1s' }),
      EXTRA: bit(10, '', { needs: 'extra' }),
      HIGH: bits(23, 16, ''),
    },
  },
  OUT: { offset: 4, about: '', access: 'wo', fields: { DATA: bits(7, 0, '') } },
  IN: { offset: 4, about: '', access: 'ro', fields: { DATA: bits(7, 0, '') } },
  OPTION: { offset: 8, about: '', reset: 5, needs: 'extra', fields: { ALL: bits(31, 0, '') } },
} as const;

function create(features: string[] = []) {
  const states = StateStore.create();
  const queue = [1, 2];
  const place = { name: 'TEST', about: '', base: 0, features: new Set(features), states };
  const block = new RegisterBlock(place, LAYOUT, {
    OUT: { write: (value) => queue.push(value) },
    IN: { peek: () => queue[0] ?? 0, afterRead: () => queue.shift() !== undefined, changesAt: () => 700 },
  });
  return { block, states, queue };
}

test('each field follows its access rule, and bits outside the fields keep their reset value', () => {
  const { block } = create();
  block.write(0, 0x7fff_feff);
  expect(block.peek(0)).toBe(0x80ff_03ff);
  block.write(0, 0x100);
  expect(block.peek(0)).toBe(0x8000_0200);
});

test('a byte write leaves the other bytes alone, and clears no flag in them', () => {
  const { block, queue } = create();
  block.write(0, 0x12, 1);
  block.write(2, 0x34, 1);
  block.write(5, 0x56, 1);
  expect([block.peek(0), block.peek(2, 2), block.peek(1, 1)]).toEqual([0x8034_0112, 0x8034, 1]);
  expect(queue).toEqual([1, 2]);
});

test('what a part lacks reads as 0 and ignores writes', () => {
  const [without, withIt] = [create().block, create(['extra']).block];
  for (const block of [without, withIt]) block.write(0, 0x400);
  expect([without.peek(0) & 0x400, without.peek(8)]).toEqual([0, 0]);
  expect([withIt.peek(0) & 0x400, withIt.peek(8)]).toEqual([0x400, 5]);
});

test('only a read has a side effect, and a probe learns when reads have stopped changing things', () => {
  const { block } = create();
  block.write(4, 3);
  expect([block.peek(4), block.peek(4), block.read(4), block.read(4)]).toEqual([1, 1, 1, 2]);
  const probes = [{ stableUntil: Infinity }, { stableUntil: Infinity }];
  expect(probes.map((probe) => block.read(4, 4, probe))).toEqual([3, 0]);
  expect(probes).toEqual([{ stableUntil: 0 }, { stableUntil: 700 }]);
});

test("a saved state is a copy, by name, whose fields may come and go as a device's do", () => {
  const { block, states } = create();
  const memory = states.keep('memory', { bytes: Uint8Array.of(1, 2), list: [1] });
  const { bytes } = memory;
  const saved = states.save();
  block.write(0, 0xff);
  bytes[0] = 9;
  memory.list.push(2);
  memory.added = 1;
  states.restore({ ...saved, gone: {} });
  expect(block.peek(0)).toBe(0x8000_0100);
  expect([memory.bytes === bytes, bytes[0], memory.list, 'added' in memory]).toEqual([true, 1, [1], false]);
});
