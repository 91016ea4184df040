import { hex } from '../base/format.js';
import type { Notice } from '../base/notice.js';
import type { Core } from '../cpu/core.js';
import { describeFault, type Fault } from '../cpu/fault.js';
import type { SymbolTable } from '../firmware/image.js';
import type { StopEvent } from './target.js';

/** An address, with its function where that is known. */
export function describePlace(address: number, symbols: SymbolTable): string {
  const place = symbols.at(address);
  return place ? `${hex(address)} (${place.name}+${place.offset})` : hex(address);
}

export function explainFault(fault: Fault, symbols: SymbolTable): string {
  return `${fault.lockup ? 'Lockup' : 'HardFault'} at ${describePlace(fault.pc, symbols)}: ${describeFault(fault)}.`;
}

/** What to say about a stop that the user did not ask for. Under protection it gives no address. */
export function explainStop(
  stop: StopEvent,
  core: Core,
  symbols: SymbolTable,
  locked: boolean,
): Notice | undefined {
  const fault = locked ? undefined : core.lastFault;
  switch (stop.reason) {
    case 'exit':
      return { level: 'info', text: `The firmware exited with code ${stop.code}.` };
    case 'hardfault':
      return { level: 'warning', text: fault ? explainFault(fault, symbols) : 'HardFault.' };
    case 'lockup': {
      const what = fault ? explainFault(fault, symbols) : 'Lockup.';
      return {
        level: 'warning',
        text: `${what} The core could not take that fault, and is locked up until a reset.`,
      };
    }
    case 'bkpt':
      return {
        level: 'warning',
        text: `Stopped on a BKPT instruction at ${describePlace(core.readRegister('pc'), symbols)}.`,
      };
    case 'reset':
      return { level: 'info', text: 'The chip has been reset.' };
    default:
      return undefined;
  }
}
