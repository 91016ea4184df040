/** Basic mode: IF1 is the transmit buffer and IF2 the receive buffer (UM10398 16.7.2.4.4). */
import type { StateStore } from '../../../base/state.js';
import type { CanFrame } from './frame.js';
import type { MessageInterface } from './message-interface.js';
import { EOB, INTPND, RMTEN, RXIE, TXIE, TXRQST, UMASK } from './message.js';
import type { Mailbox } from './protocol-core.js';

const READ_AS_ZERO = [EOB, TXRQST, RMTEN, RXIE, TXIE, UMASK, INTPND];

export class BasicMode implements Mailbox {
  private readonly state: { requested: boolean; shiftRegister: CanFrame | null };

  constructor(
    states: StateStore,
    private readonly transmitBuffer: MessageInterface,
    private readonly receiveBuffer: MessageInterface,
    private readonly retransmits: () => boolean,
  ) {
    this.state = states.keep('basicMode', { requested: false, shiftRegister: null });
  }

  /** IF1's BUSY bit, which also locks its registers. */
  get requested(): boolean {
    return this.state.requested;
  }

  set requested(requested: boolean) {
    this.state.requested = requested;
  }

  reset(): void {
    this.state.requested = false;
    this.state.shiftRegister = null;
  }

  /** Copies the last whole frame into IF2. */
  sampleShiftRegister(): void {
    if (this.state.shiftRegister) this.show(this.state.shiftRegister, false);
  }

  pending(): CanFrame | undefined {
    return this.state.requested ? this.transmitBuffer.message.toFrame() : undefined;
  }

  started(): void {
    this.state.shiftRegister = this.transmitBuffer.message.toFrame();
    if (!this.retransmits()) this.state.requested = false;
  }

  sent(): void {
    if (this.retransmits()) this.state.requested = false;
  }

  received(frame: CanFrame): void {
    this.state.shiftRegister = frame;
    this.show(frame, true);
  }

  private show(frame: CanFrame, isNew: boolean): void {
    const { message } = this.receiveBuffer;
    message.store(frame);
    for (const flag of READ_AS_ZERO) message.set(flag, false);
    if (isNew) message.markNew();
    this.receiveBuffer.message = message;
  }
}
