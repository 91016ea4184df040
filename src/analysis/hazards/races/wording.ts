import { lowestBit } from '../../../base/bits.js';
import { Exception } from '../../../cpu/core/nvic.js';
import type { SymbolTable } from '../../../firmware/image.js';
import { describeData, describeFrame, isInRom, namedCalls, variableAt } from '../../places.js';
import type { StackFrame } from '../../unwind/backtrace.js';
import type { Finding } from '../check.js';
import type { SharedWord, Update, Writer } from './conflicts.js';
import type { Contexts } from './contexts.js';

function remedyFor({ register }: SharedWord, { context }: Writer): string {
  if (register?.register.layout.windowFrom !== undefined)
    return 'Write each pin through its masked address, which needs no read (UM10398 12.4.1), or mask interrupts around the change.';
  if (context.exception === Exception.Nmi) return 'Nothing masks NMI, so give the data a single writer.';
  return context.exception === Exception.None
    ? 'Hold one mutex in both tasks, or use a critical section, from the read to the write.'
    : 'Mask interrupts, or disable that one, from the read to the write. Or give the data a single writer.';
}

export function findingOf(
  word: SharedWord,
  update: Update,
  writer: Writer,
  contexts: Contexts,
  symbols: SymbolTable,
): Finding {
  const firstByte = lowestBit(update.bits) >> 3;
  const address = (word.address + firstByte) >>> 0;
  const describe = (frames: readonly Omit<StackFrame, 'sp'>[]) => {
    const calls = namedCalls(frames, symbols);
    return describeFrame(calls.find(({ pc }) => !isInRom(pc)) ?? calls[0]);
  };
  const explain = () => {
    const what = word.register?.name ?? describeData(address, symbols);
    const [updater, other] = [update.context, writer.context].map((context) => contexts.nameOf(context));
    const action = update.replaces ? 'reads and then overwrites' : 'reads, changes and writes';
    return {
      description: `${updater} ${action} ${what}, which ${other} also writes, at ${describe(writer.frames)}`,
      advice: `If that write comes after the read at ${describe([{ ...update.frames[0], pc: update.loadPc }])}, it is lost. ${remedyFor(word, writer)}`,
    };
  };
  const cause = () => word.register?.name ?? String(variableAt(address, symbols)?.address ?? update.pc);
  return { kind: 'data-race', subject: String(update.pc), cause, frames: update.frames, explain };
}
