import { UserError } from '../../base/errors.js';
import type { Breakpoint } from '../../debug/target.js';
import { errorWithText, OK, parseNumber, parsePair, splitAt, UNSUPPORTED } from '../encoding.js';
import type { FeatureFactory } from '../feature.js';

/** By the digit after `Z`. */
const KINDS = ['software', 'hardware', 'write', 'read', 'access'] as const;

function parseBreakpoint(args: string): Breakpoint | undefined {
  const [type, place] = splitAt(',', args);
  const kind = KINDS.at(parseNumber(type));
  if (kind === undefined) return undefined;
  const [address, length] = parsePair(place);
  // A breakpoint's size is left out: LLDB may remove one with another size than it inserted.
  return kind === 'software' || kind === 'hardware' ? { kind, address } : { kind, address, length };
}

export const breakpoints: FeatureFactory = (client) => ({
  supported: ['swbreak+', 'hwbreak+'],
  packets: {
    Z(args) {
      const breakpoint = parseBreakpoint(args);
      if (!breakpoint) return UNSUPPORTED;
      try {
        client.target.addBreakpoint(client, breakpoint);
        return OK;
      } catch (error) {
        // Only for `Z1` does GDB show our words, and only those after a second dot. It adds the full stop.
        if (error instanceof UserError && breakpoint.kind === 'hardware')
          return errorWithText(`limit.${error.message.replace(/\.$/, '')}`);
        throw error;
      }
    },
    z(args) {
      const breakpoint = parseBreakpoint(args);
      if (!breakpoint) return UNSUPPORTED;
      client.target.removeBreakpoint(client, breakpoint);
      return OK;
    },
  },
});
