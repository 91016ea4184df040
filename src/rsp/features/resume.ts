import { quote } from '../../base/format.js';
import type { ResumeAction } from '../../debug/target.js';
import { MalformedPacket, parseNumber, parsePair } from '../encoding.js';
import type { FeatureFactory, Handler } from '../feature.js';
import { namesTheCore } from './threads.js';

const CONTINUE: ResumeAction = { kind: 'continue' };
const STEP: ResumeAction = { kind: 'step' };

function parseAction(text: string): ResumeAction {
  if (/^(c|C[\da-fA-F]{1,2})$/.test(text)) return CONTINUE;
  if (/^(s|S[\da-fA-F]{1,2})$/.test(text)) return STEP;
  if (!text.startsWith('r')) throw new MalformedPacket(`${quote(text)} is not a way to resume`);
  const [start, end] = parsePair(text.slice(1));
  return { kind: 'range', start, end };
}

/** The leftmost action that applies to the core. */
function chooseAction(actions: string): ResumeAction {
  for (const entry of actions.split(';')) {
    const [action, thread = '-1'] = entry.split(':');
    if (namesTheCore(thread)) return parseAction(action);
  }
  throw new MalformedPacket('it resumes no thread that exists');
}

/** Continuing and stepping. A chip has no signals, so any that the client passes on are ignored. */
export const resume: FeatureFactory = (client) => {
  /** The packets from before `vCont`, which may give an address to resume at. */
  function resumeBy(action: ResumeAction, afterSignal = false): Handler {
    return (args) => {
      const address = afterSignal ? args.replace(/^[\da-f]{1,2}(;|$)/i, '') : args;
      if (afterSignal && address === args) throw new MalformedPacket('it has no signal number');
      if (address !== '') client.target.writeRegister('pc', parseNumber(address));
      client.resume(action);
      return undefined;
    };
  }

  return {
    // Without this GDB doubts that we can step, and plants breakpoints instead.
    supported: ['vContSupported+'],
    packets: {
      'vCont?': () => 'vCont;c;C;s;S;r',
      vCont(actions) {
        client.resume(chooseAction(actions));
        return undefined;
      },
      c: resumeBy(CONTINUE),
      s: resumeBy(STEP),
      C: resumeBy(CONTINUE, true),
      S: resumeBy(STEP, true),
    },
  };
};
