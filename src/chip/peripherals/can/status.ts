/** STAT and EC: what happened on the bus, and fault confinement (UM10398 16.6.1.2; CAN 2.0B, section 8). */
import type { Registers } from '../../../base/register-block.js';
import type { StateStore } from '../../../base/state.js';
import type { C_CAN } from './can-registers.js';
import { BUS_ERRORS, type BusError } from './node.js';

const WARNING_LEVEL = 96;
const PASSIVE_LEVEL = 128;
const BUS_OFF_LEVEL = 256;
const TRANSMIT_PENALTY = 8;
/** Runs of eleven recessive bits that end bus-off (UM10398 16.6.1.1). */
const RECOVERY_RUNS = 129;

const CLEAR = { transmitErrors: 0, receiveErrors: 0, recoveryRuns: 0, interrupting: false };

export class Status {
  private readonly state: typeof CLEAR;

  constructor(
    private readonly reg: Registers<typeof C_CAN>,
    states: StateStore,
  ) {
    this.state = states.keep('status', { ...CLEAR });
  }

  get interrupting(): boolean {
    return this.state.interrupting;
  }

  get passive(): boolean {
    return this.reg.STAT.is(this.reg.STAT.layout.fields.EPASS);
  }

  get busOff(): boolean {
    return this.reg.STAT.is(this.reg.STAT.layout.fields.BOFF);
  }

  reset(): void {
    Object.assign(this.state, CLEAR);
  }

  endInterrupt(): void {
    this.state.interrupting = false;
  }

  sent(): void {
    this.state.transmitErrors = Math.max(this.state.transmitErrors - 1, 0);
    this.reg.STAT.set('TXOK', 1);
    this.report();
  }

  received(): void {
    this.state.receiveErrors = Math.max(this.state.receiveErrors - 1, 0);
    this.reg.STAT.set('RXOK', 1);
    this.report();
  }

  /** A passive node that only misses its acknowledge stops counting, so a lone one never goes bus-off. */
  sendFailed(error: BusError): void {
    if (error !== 'ack' || !this.passive) this.state.transmitErrors += TRANSMIT_PENALTY;
    if (this.state.transmitErrors >= BUS_OFF_LEVEL) this.reg.CNTL.set('INIT', 1);
    this.report(error);
  }

  receiveFailed(error: BusError): void {
    this.state.receiveErrors = Math.min(this.state.receiveErrors + 1, PASSIVE_LEVEL);
    this.report(error);
  }

  /** During bus-off, the bus has been recessive for another eleven bits. */
  countRecoveryRun(): void {
    const { state } = this;
    if (++state.recoveryRuns === RECOVERY_RUNS)
      state.recoveryRuns = state.transmitErrors = state.receiveErrors = 0;
    this.report('bit0');
  }

  private report(error?: BusError): void {
    const { CNTL, STAT, EC } = this.reg;
    const { transmitErrors, receiveErrors } = this.state;
    const worst = Math.max(transmitErrors, receiveErrors);
    const warning = worst >= WARNING_LEVEL;
    const busOff = transmitErrors >= BUS_OFF_LEVEL;
    const levelChanged = warning !== STAT.is('EWARN') || busOff !== STAT.is('BOFF');
    if (CNTL.is('SIE') || (CNTL.is('EIE') && levelChanged)) this.state.interrupting = true;
    STAT.set('LEC', error ? BUS_ERRORS.indexOf(error) + 1 : 0);
    STAT.set('EWARN', warning);
    STAT.set('EPASS', worst >= PASSIVE_LEVEL);
    STAT.set('BOFF', busOff);
    EC.set('TEC7_0', Math.min(transmitErrors, BUS_OFF_LEVEL - 1));
    EC.set('REC6_0', Math.min(receiveErrors, PASSIVE_LEVEL - 1));
    EC.set('RP', receiveErrors >= PASSIVE_LEVEL);
  }
}
