import { ERROR, OK } from '../encoding.js';
import type { FeatureFactory } from '../feature.js';
import { THREAD_ID } from '../stop-reply.js';

/** Whether a thread ID means the core: its own, 0 for any, or -1 for all. */
export function namesTheCore(id: string): boolean {
  return /^(-1|0+|0*1)$/.test(id);
}

export const threads: FeatureFactory = () => ({
  packets: {
    qfThreadInfo: () => `m${THREAD_ID}`,
    qsThreadInfo: () => 'l',
    qC: () => `QC${THREAD_ID}`,
    H: (args) => (namesTheCore(args.slice(1)) ? OK : ERROR),
    T: (id) => (namesTheCore(id) ? OK : ERROR),
    // There are no symbols that we want looked up.
    qSymbol: () => OK,
  },
});
