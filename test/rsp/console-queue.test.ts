import { ConsoleQueue } from '../../src/rsp/console-queue.js';

function take(queue: ConsoleQueue): string {
  return Buffer.concat(queue.takePackets().map((packet) => Buffer.from(packet.slice(1), 'hex'))).toString();
}

test('text waits in order, and a line that is waiting is not repeated', () => {
  const queue = new ConsoleQueue();
  for (const line of ['10 µs', 'two', '10 µs']) queue.addLine(line);
  expect(take(queue)).toBe('10 µs\ntwo\n');
  expect(queue.takePackets()).toEqual([]);
});

test('it keeps the newest text of a flood, and says how much went', () => {
  const queue = new ConsoleQueue();
  for (let i = 0; i < 1000; i++) queue.addBytes(Buffer.alloc(1000, i === 999 ? 'z' : 'a'));
  const [, dropped, kept] = /^\[(\d+) bytes of earlier output dropped\]\n(a+z{1000})$/.exec(take(queue))!;
  expect(kept.length).toBeLessThanOrEqual(64 * 1024);
  expect(Number(dropped) + kept.length).toBe(1_000_000);
});
