/** The firmware's table of callbacks (UM10398 17.4.9). */
import type { StateStore } from '../../../base/state.js';
import type { RomCall } from '../call.js';

const NAMES = ['rx', 'tx', 'error', 'read', 'write', 'segmentRead', 'segmentWrite', 'fallBack'] as const;
export type CallbackName = (typeof NAMES)[number];

export class Callbacks {
  private readonly addresses: Uint32Array;

  constructor(states: StateStore) {
    this.addresses = states.keep('callbacks', { addresses: new Uint32Array(NAMES.length) }).addresses;
  }

  reset(): void {
    this.addresses.fill(0);
  }

  /** The pointers are copied, since some firmware builds the table on its stack. */
  register(call: RomCall, table: number): void {
    this.addresses.set(call.loadWords(table, NAMES.length));
  }

  has(name: CallbackName): boolean {
    return this.addresses[NAMES.indexOf(name)] !== 0;
  }

  /** Ends a step, and goes on at `then`. A null pointer acts as a callback that returns 0. */
  invoke(call: RomCall, name: CallbackName, args: readonly number[], then: number): void {
    if (this.has(name)) call.callBack(this.addresses[NAMES.indexOf(name)], args, then);
    else call.skipCallBack(then);
  }
}
