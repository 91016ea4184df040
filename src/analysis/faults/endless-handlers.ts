import type { Core } from '../../cpu/core/core.js';
import { Op } from '../../cpu/core/instructions.js';
import type { CoreMemory } from '../../cpu/core/memory.js';
import { Exception, IRQ_COUNT } from '../../cpu/core/nvic.js';
import { Slot } from '../../cpu/core/registers.js';
import { CodeView } from '../unwind/code-view.js';

const LONGEST_DEFAULT_HANDLER = 24;
// prettier-ignore
const DO_SOMETHING = [
  Op.Undefined, Op.Udf, Op.Bkpt, Op.Svc, Op.BranchIf, Op.Jump, Op.Bx, Op.Blx, Op.PopPc, Op.Stm, Op.Str, Op.Strh,
  Op.Strb,
];

/** Whether the code goes straight into a loop without having done anything, as a default handler does. */
function onlyLoops(view: CodeView, start: number): boolean {
  const seen = new Set<number>();
  for (let address = start; seen.size < LONGEST_DEFAULT_HANDLER;) {
    if (seen.has(address)) return true;
    seen.add(address);
    const instruction = view.instruction(address);
    if (!instruction) return false;
    const { op, n, size, immediate } = instruction;
    if (DO_SOMETHING.includes(op) && !(op === Op.Str && n === Slot.Sp)) return false;
    address = op === Op.B || op === Op.Bl ? immediate >>> 0 : address + size;
  }
  return false;
}

/** Calls back as the core enters such a handler. Entering one that has been looked at costs a comparison. */
export function watchForEndlessHandlers(core: Core, memory: CoreMemory, listener: () => void): void {
  const view = new CodeView(memory);
  const { words } = memory;
  const cleared = new Int32Array(Exception.Irq0 + IRQ_COUNT).fill(-1);
  memory.changed.on(() => cleared.fill(-1));
  core.hooks.handlerEntered.on((exception) => {
    const pc = words[Slot.Pc];
    if (cleared[exception] === pc || exception === Exception.HardFault) return;
    if (words[Slot.Thumb] === 1 && onlyLoops(view, pc >>> 0)) listener();
    else cleared[exception] = pc;
  });
}
