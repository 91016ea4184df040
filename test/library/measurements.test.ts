import { flows, parseLcov } from '../support/measuring.js';
import { Board } from './support.js';

test('coverage and the profile include a function that the test calls', async () => {
  const board = new Board({ firmware: flows.scenario('recursion').elf, coverage: true, profile: true });
  await board.call('choose', [1]);
  expect(parseLcov(board.lcov(), 'flows.c').calls).toMatchObject({ choose: 1, leaf: 1, is_even: 0 });
  const { nodes, cycles } = JSON.parse(board.cpuProfile());
  const [choose, leaf] = ['choose', 'leaf'].map((name) =>
    nodes.find((it) => it.callFrame.functionName === name),
  );
  expect([cycles, choose.children.includes(leaf.id)]).toEqual([board.cycles, true]);
});

test('each names the option that it needs', () => {
  const board = new Board({ firmware: flows.elf });
  expect(() => board.lcov()).toThrow('{ coverage: true }');
  expect(() => board.cpuProfile()).toThrow('{ profile: true }');
});
