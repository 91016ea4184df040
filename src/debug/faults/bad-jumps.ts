// Faults that come after the damage: the core has gone where it cannot run, and we work out how.
import { hex } from '../../base/format.js';
import { exceptionName } from '../../chip/system/interrupt-lines.js';
import { Op } from '../../cpu/instructions.js';
import { IPSR_MASK, Slot, XPSR_THUMB } from '../../cpu/registers.js';
import { EXC_RETURN, isFrameReturn } from '../unwind/code-view.js';
import type { Diagnosis, Scene } from './diagnosis.js';

const ERASED_WORD = 0xffffffff;
const RESET = 1;
const THUMB_BIT_ADVICE =
  'The address of Thumb code must have bit 0 set: add 1 to a computed address, and mark a label in assembly with .thumb_func.';
const ERASED_CODE =
  'Nothing is programmed there. Check that the whole image was loaded, that it is linked for this address, and that IAP has not erased it.';

/** The address that was jumped to, with its Thumb bit. */
function targetOf({ fault }: Scene): number {
  return fault.pc + Number((fault.xpsr & XPSR_THUMB) !== 0);
}

export function isErased({ fault, view, part }: Scene): boolean {
  return fault.pc < part.flashBytes && view.halfword(fault.pc) === 0xffff;
}

/** What is wrong with the place, worded to follow its address. */
function flawOf(scene: Scene): string {
  if (isErased(scene)) return 'in erased flash';
  return scene.fault.cause === 'bad-fetch'
    ? 'where code cannot run'
    : 'an even address, which clears the Thumb bit';
}

function throughVector(scene: Scene): Diagnosis | undefined {
  const { fault, view } = scene;
  const link = fault.registers[Slot.Lr];
  const exception = link === ERASED_WORD ? RESET : fault.xpsr & IPSR_MASK;
  const vector = view.word(4 * exception);
  if ((exception !== RESET && !isFrameReturn(link)) || vector !== targetOf(scene)) return undefined;
  const isMissing = vector === 0 || vector === ERASED_WORD;
  const flaw = vector === 0 ? 'is null' : isMissing ? 'is erased' : `holds ${hex(vector)}, ${flawOf(scene)}`;
  const subject = exception === RESET ? 'a reset' : `an unhandled ${exceptionName(exception)}`;
  const isEven = !isMissing && fault.cause === 'thumb-bit-clear';
  return {
    description: `${subject}, whose vector at ${hex(4 * exception)} ${flaw}`,
    advice: `Put a handler in that word of the vector table, and check that the table is long enough.${isEven ? ` ${THUMB_BIT_ADVICE}` : ''}`,
    culprit: null,
  };
}

function throughCall(scene: Scene): Diagnosis | undefined {
  const { fault, view } = scene;
  const target = targetOf(scene);
  const call = view.callBefore(fault.registers[Slot.Lr]);
  const called = call?.op === Op.Bl ? (call.immediate | 1) >>> 0 : call && fault.registers[call.m];
  if (!call || called !== target) return undefined;
  const said = (description: string, advice: string) => ({ description, advice, culprit: call.address });
  if (target === 0) {
    return said(
      'a call through a null pointer',
      'Set the function pointer before the call, or test it for NULL.',
    );
  }
  if (target === ERASED_WORD) {
    const advice = 'That is what erased flash reads as. Check that whatever holds the pointer is programmed.';
    return said(`a call through a pointer that holds ${hex(target)}`, advice);
  }
  const description = `a call to ${hex(target)}, ${flawOf(scene)}`;
  if (isErased(scene)) return said(description, ERASED_CODE);
  const isCode = view.halfword(fault.pc) !== undefined;
  return said(
    description,
    isCode ? THUMB_BIT_ADVICE : 'The function pointer was never set, or has been overwritten.',
  );
}

/** What was popped last still lies just below the stack pointer. */
function throughStack(scene: Scene): Diagnosis | undefined {
  const { fault, view } = scene;
  const [last, before] = [4, 8].map((below) => view.word(fault.registers[Slot.Sp] - below));
  if (last === targetOf(scene)) {
    return {
      description: `a return to ${hex(last)}, ${last === 0 ? 'a null address' : flawOf(scene)}`,
      advice:
        `The return address at ${hex(fault.registers[Slot.Sp] - 4)} on the stack was overwritten, most likely by an overrun of a local array. ` +
        'The last call before it is shown. In GDB, watch that word and use reverse-continue.',
      culprit: null,
      frames: 2,
    };
  }
  if (last !== fault.xpsr || last & XPSR_THUMB || (before ?? 0) >>> 1 !== fault.pc >>> 1) return undefined;
  return {
    description: "a bad exception return: the frame's xPSR has the Thumb bit clear",
    advice:
      'A frame that is made for a new task needs xPSR = 0x01000000. Otherwise the frame was overwritten.',
    culprit: null,
  };
}

export function diagnoseJump(scene: Scene): Diagnosis {
  const target = targetOf(scene);
  if (Object.values<number>(EXC_RETURN).includes(target)) {
    return {
      description: `a bad exception return: ${hex(target)} was loaded into the PC outside a handler, or not by BX or POP`,
      advice: 'Only a handler can return from an exception. Start the first task from SVC or PendSV.',
      culprit: null,
      frames: 1,
    };
  }
  const known = throughVector(scene) ?? throughCall(scene) ?? throughStack(scene);
  if (known) return known;
  if (isErased(scene))
    return { description: 'running into erased flash', advice: ERASED_CODE, culprit: null };
  if (target === ERASED_WORD && scene.fault.registers[Slot.Lr] === ERASED_WORD) {
    const advice = 'The reset handler has no caller. End it, or main, with an endless loop.';
    return { description: 'a return from the reset handler', advice, culprit: null };
  }
  const description =
    target === 0 ? 'a jump through a null pointer' : `a jump to ${hex(target)}, ${flawOf(scene)}`;
  const isCode = target !== 0 && scene.fault.cause === 'thumb-bit-clear';
  return {
    description,
    advice: isCode ? THUMB_BIT_ADVICE : 'In GDB, reverse-stepi goes back to the jump.',
    culprit: null,
  };
}
