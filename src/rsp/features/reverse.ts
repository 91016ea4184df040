import type { FeatureFactory, Handler } from '../feature.js';
import { UNSUPPORTED } from '../encoding.js';

/** `bs` and `bc`, from which GDB makes all of its reverse commands. */
export const reverse: FeatureFactory = (client) => {
  const backwards: Handler = (args) => {
    if (args !== 's' && args !== 'c') return UNSUPPORTED;
    client.resume({ kind: args === 's' ? 'step' : 'continue', reverse: true });
    return undefined;
  };

  return {
    supported: client.target.canReverse ? ['ReverseStep+', 'ReverseContinue+'] : [],
    packets: { b: backwards },
  };
};
