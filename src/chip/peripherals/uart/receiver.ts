import { Fifo } from '../../../base/fifo.js';
import type { StateStore } from '../../../base/state.js';
import type { Clock } from '../../time/clock.js';
import { DATA_MASK, ERROR_MASK, NINTH_BIT, PARITY_ERROR } from './frame.js';
import type { Settings, UartRegisters } from './settings.js';
import { FIFO_DEPTH, UART } from './uart-registers.js';

const { RDR, OE, PE, RXFE } = UART.LSR.fields;
/** How far a character's error flags lie above their places in LSR. */
const ERROR_SHIFT = Math.log2(PARITY_ERROR) - PE.shift;
/** The manual allows 3.5 to 4.5 (UM10398 13.5.5). */
const TIME_OUT_CHARACTERS = 4;

/** What becomes of received characters: the RS-485 address filter, the FIFO, and their status. */
export class Receiver {
  private readonly fifo: Fifo;
  private readonly state;

  constructor(
    states: StateStore,
    private readonly clock: Clock,
    private readonly reg: UartRegisters,
    private readonly settings: Settings,
  ) {
    this.fifo = new Fifo(states, 'receiveFifo', FIFO_DEPTH);
    this.state = states.keep('receiver', { overrun: false, fifoError: false, timeOutCycle: Infinity });
  }

  get count(): number {
    return this.fifo.count;
  }

  get hasRoom(): boolean {
    return this.fifo.count < this.settings.depth;
  }

  /** From which cycle on the character time-out holds. */
  get timeOutCycle(): number {
    return this.state.timeOutCycle;
  }

  /** RBR. An empty FIFO shows the last byte again. */
  get data(): number {
    return this.fifo.at(this.fifo.count > 0 ? 0 : -1) & DATA_MASK;
  }

  /** LSR's OE, PE, FE and BI. */
  get errors(): number {
    const { fifo, state } = this;
    return (state.overrun ? OE.mask : 0) | (fifo.count > 0 ? (fifo.at(0) & ERROR_MASK) >> ERROR_SHIFT : 0);
  }

  /** The receiver's bits of LSR. */
  get status(): number {
    return (this.fifo.count > 0 ? RDR.mask : 0) | this.errors | (this.state.fifoError ? RXFE.mask : 0);
  }

  /** False if the character is lost for want of room. */
  accept(character: number): boolean {
    if (!this.passesAddressFilter(character)) return true;
    const { hasRoom } = this;
    if (hasRoom) {
      this.fifo.push(character);
      if (character & ERROR_MASK && this.settings.fifosEnabled) this.state.fifoError = true;
    } else {
      this.state.overrun = true;
    }
    this.restartTimeOut();
    return hasRoom;
  }

  /** A read of RBR. False if there was nothing to take. */
  take(): boolean {
    if (this.fifo.count === 0) return false;
    this.fifo.pop();
    this.restartTimeOut();
    return true;
  }

  /** A read of LSR. False if it changed nothing. */
  acknowledgeErrors(): boolean {
    const { fifo, state } = this;
    const before = this.status;
    if ((before & ~RDR.mask) === 0) return false;
    if (fifo.count > 0) fifo.replaceOldest(fifo.at(0) & ~ERROR_MASK);
    state.overrun = state.fifoError = false;
    for (let index = 1; index < fifo.count; index++) if (fifo.at(index) & ERROR_MASK) state.fifoError = true;
    return this.status !== before;
  }

  flush(): void {
    this.fifo.clear();
    this.state.fifoError = false;
    this.restartTimeOut();
  }

  reset(): void {
    this.flush();
    this.state.overrun = false;
  }

  private restartTimeOut(): void {
    const { format, cyclesPerBit } = this.settings;
    const cycles = Math.ceil(TIME_OUT_CHARACTERS * format.length * cyclesPerBit);
    this.state.timeOutCycle = this.fifo.count > 0 ? this.clock.now + cycles : Infinity;
  }

  /** UM10398 13.5.20. */
  private passesAddressFilter(character: number): boolean {
    const { RS485CTRL, RS485ADRMATCH } = this.reg;
    if (RS485CTRL.value === 0) return true;
    if (character & NINTH_BIT && RS485CTRL.is('NMMEN')) {
      if (!RS485CTRL.is('AADEN')) return true;
      RS485CTRL.set('RXDIS', (character & DATA_MASK) !== RS485ADRMATCH.value);
    }
    return !RS485CTRL.is(UART.RS485CTRL.fields.RXDIS);
  }
}
