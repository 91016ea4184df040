import { randomUUID } from 'node:crypto';
import { tryLock } from '../../src/host/process-lock.js';

// Systems other than Linux and Windows use a socket file, which works on Linux too.
test.each(['linux', 'darwin'] as const)('a lock has one holder at a time on %s', async (platform) => {
  const key = randomUUID();
  const release = await tryLock(key, platform);
  expect(await tryLock(key, platform)).toBeUndefined();
  release?.();
  const again = await tryLock(key, platform);
  expect([release, again]).toEqual([expect.any(Function), expect.any(Function)]);
  again?.();
});
