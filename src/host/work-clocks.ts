import { performance } from 'node:perf_hooks';

/** By which history spaces its checkpoints. Both count milliseconds. */
export const WORK_CLOCKS = {
  clock: (): number => performance.now(),
  cpuClock(): number {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1000;
  },
};
