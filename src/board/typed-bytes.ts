import { UserError } from '../base/errors.js';
import { plural } from '../base/format.js';
import type { StateStore } from '../base/state.js';
import { FIFO_DEPTH } from '../chip/peripherals/uart/uart-registers.js';

export const TYPED_LIMIT = 64 * 1024;

/**
 * The bytes that wait to be sent to the UART. Those typed before the receiver was set up are protected: until the
 * firmware reads one, they stay here after being sent, so that a flush of its FIFO does not lose them.
 */
export class TypedBytes {
  private readonly state;

  constructor(states: StateStore) {
    this.state = states.keep('typed', {
      bytes: new Uint8Array(0),
      next: 0,
      protectedFrom: null as number | null,
    });
  }

  get waiting(): number {
    return this.state.bytes.length - this.state.next;
  }

  get next(): number {
    return this.state.bytes[this.state.next];
  }

  get protecting(): boolean {
    return this.state.protectedFrom !== null;
  }

  /** Whether they are protected, and none has been sent. */
  get untouched(): boolean {
    return this.state.protectedFrom === this.state.next;
  }

  checkRoom(length: number): void {
    if (this.waiting + length <= TYPED_LIMIT) return;
    throw new UserError(
      `The UART's input holds ${TYPED_LIMIT} bytes and has ${this.waiting} waiting, so there is no room for ` +
        `${plural(length, 'byte')} more. Send less, or let the firmware read first.`,
    );
  }

  append(added: Uint8Array): void {
    const { state } = this;
    const dropped = state.protectedFrom ?? state.next;
    const bytes = new Uint8Array(state.bytes.length - dropped + added.length);
    bytes.set(state.bytes.subarray(dropped));
    bytes.set(added, bytes.length - added.length);
    state.bytes = bytes;
    state.next -= dropped;
    if (this.protecting) state.protectedFrom = 0;
  }

  advance(): void {
    const { state } = this;
    state.next++;
    // More than a FIFO's worth were overrun or filtered out, and those are not coming back.
    if (state.protectedFrom !== null && state.next - state.protectedFrom > FIFO_DEPTH) this.stopProtecting();
  }

  protect(): void {
    this.state.protectedFrom ??= this.state.next;
  }

  stopProtecting(): void {
    this.state.protectedFrom = null;
  }

  /** Empties the queue, and returns all that the firmware has yet to read of it. */
  withdraw(): Uint8Array {
    const { state } = this;
    const unread = state.bytes.slice(state.protectedFrom ?? state.next);
    Object.assign(state, { bytes: new Uint8Array(0), next: 0, protectedFrom: null });
    return unread;
  }

  /** The protected bytes that were sent wait again. */
  takeBack(): void {
    this.state.next = this.state.protectedFrom ?? this.state.next;
  }
}
