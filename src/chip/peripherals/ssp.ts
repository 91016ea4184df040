/**
 * SSP0 and SSP1 (UM10398 chapter 14).
 * Not modelled: what a slave makes of a clock above PCLK / 12, or sends once its FIFO has run empty; what a change of
 * format or rate does to a frame under way.
 */
import { Emitter } from '../../base/emitter.js';
import { Fifo } from '../../base/fifo.js';
import { RegisterBlock } from '../../base/register-block.js';
import { spiFormat, type SpiMode } from '../buses/spi-format.js';
import { SpiMaster } from '../buses/spi-master.js';
import type { SpiMasterOwner } from '../buses/spi-steps.js';
import type { SpiMasterWires } from '../buses/spi-wiring.js';
import type { Rule } from '../misuse.js';
import type { Input } from '../pins/input.js';
import { RELEASED } from '../pins/output.js';
import type { Pin } from '../pins/pin.js';
import type { Peripheral, PeripheralContext } from '../peripheral-context.js';
import type { CycleAlarm } from '../time/clock.js';
import { SspChecks } from './ssp-checks.js';
import { SSP } from './ssp-registers.js';
import { SspSlave } from './ssp-slave.js';

const FIFO_DEPTH = 8;
const TIME_OUT_BITS = 32;
const SMALLEST_FRAME = 4;
const RESERVED_FORMAT = 3;
/** What an 8-bit counter makes of a prescaler of 0. */
const WRAPPED_PRESCALER = 256;

const { TFE, TNF, RNE, RFF, BSY } = SSP.SR.fields;
const { RORRIS, RTRIS, RXRIS, TXRIS } = SSP.RIS.fields;
const { RORIC, RTIC } = SSP.ICR.fields;
const { DSS, FRF, CPOL, CPHA, SCR } = SSP.CR0.fields;
const { LBM, MS, SSE, SOD } = SSP.CR1.fields;

export class Ssp implements Peripheral, SpiMasterOwner {
  /** A frame has entered the transmit FIFO. */
  readonly queued = new Emitter();
  /** That frame has come in, in exchange for `lastSent`. */
  readonly exchanged = new Emitter<number>();
  readonly block: RegisterBlock<typeof SSP>;
  /** These follow from the registers and the clock. */
  format = spiFormat(0, 1);
  cyclesPerHalfBit = 1;
  loopback = false;
  /** Enabled as master, and clocked. */
  isMaster = false;
  private enabledInterrupts = 0;
  private hasValidSettings = false;
  private readonly state;
  private readonly tx: Fifo;
  private readonly rx: Fifo;
  private readonly wires: SpiMasterWires;
  private readonly miso: Input;
  private readonly master: SpiMaster;
  private readonly slave: SspSlave;
  private readonly checks: SspChecks;
  private readonly timeOut: CycleAlarm;

  constructor(
    private readonly context: PeripheralContext,
    index: number,
  ) {
    const { states, pins, clock } = context;
    const statusChangesAt = () => clock.timeOf(this.master.statusChangesAt);
    const timesOutAt = () => (this.timedOut ? Infinity : clock.timeOf(this.state.timeOutAt));
    this.block = new RegisterBlock(
      context,
      SSP,
      {
        CR0: { afterWrite: (previous) => this.formatWritten(previous) },
        CR1: { write: (value) => this.writeControl(value) },
        DR: {
          peek: () => (this.rx.empty ? 0 : this.rx.at(0)),
          afterRead: () => this.popReceived(),
          write: (frame) => this.send(frame),
        },
        SR: { peek: () => this.status, changesAt: statusChangesAt },
        CPSR: { write: (value) => this.writePrescaler(value) },
        IMSC: { write: (value) => this.enableInterrupts(value) },
        RIS: {
          peek: () => this.interruptsAmong(-1),
          changesAt: () => Math.min(timesOutAt(), statusChangesAt()),
        },
        MIS: { peek: () => this.interruptsAmong(this.enabledInterrupts), changesAt: statusChangesAt },
        ICR: { write: (value) => this.clearInterrupts(value) },
      },
      { catchUp: () => this.master.catchUpStatus(), afterRestore: () => this.deriveSettings() },
    );
    this.state = states.keep('state', { overrun: false, timeOutAt: Infinity });
    this.tx = new Fifo(states, 'tx', FIFO_DEPTH);
    this.rx = new Fifo(states, 'rx', FIFO_DEPTH);
    const output = (signal: string) => pins.output(`${signal}${index}`);
    this.wires = { sck: output('SCK'), mosi: output('MOSI'), ssel: output('SSEL') };
    this.miso = pins.input(`MISO${index}`, 0);
    this.master = new SpiMaster(states, clock, this, this.wires);
    this.master.driveLazily(pins, output('MISO'));
    this.slave = new SspSlave(context, index, this);
    this.checks = new SspChecks(context, index);
    this.timeOut = clock.alarm(states, 'timeOut', () => this.updateInterrupt());
    clock.changed.on(() => this.configure());
  }

  get lastSent(): number {
    return this.isMaster ? this.master.outgoing : this.slave.outgoing;
  }

  /** How many frames wait in the transmit FIFO. */
  get waiting(): number {
    return this.tx.count;
  }

  get misoPin(): Pin | undefined {
    return this.miso.pin;
  }

  /** Until a frame could be reported or raise the interrupt, it matters only to whoever reads a register. */
  get unnoticedFor(): number {
    const { checks } = this;
    if (!this.hasValidSettings) return 0;
    const untilCheck = checks.due || checks.stranded.length > 0 ? this.master.untilReceived(1) : Infinity;
    return this.enabledInterrupts === 0 ? untilCheck : Math.min(untilCheck, this.untilInterrupt());
  }

  private untilInterrupt(): number {
    const { master, tx, rx, enabledInterrupts: enabled } = this;
    if (this.interruptsAmong(enabled) !== 0) return Infinity;
    const toInterrupt = (enabled & RXRIS.mask ? FIFO_DEPTH / 2 : FIFO_DEPTH + 1) - rx.count;
    let cycles = Infinity;
    if (enabled & (RXRIS.mask | RORRIS.mask) && toInterrupt <= tx.count + 1)
      cycles = master.untilReceived(toInterrupt);
    if (enabled & TXRIS.mask) cycles = Math.min(cycles, master.untilTaken(tx.count - FIFO_DEPTH / 2));
    if (enabled & RTRIS.mask && rx.empty)
      cycles = Math.min(cycles, master.untilReceived(1) + this.timeOutCycles);
    return cycles;
  }

  private get timeOutCycles(): number {
    return TIME_OUT_BITS * 2 * this.cyclesPerHalfBit;
  }

  private get timedOut(): boolean {
    return !this.rx.empty && this.context.clock.now >= this.state.timeOutAt;
  }

  private get status(): number {
    const toSend = this.tx.count;
    const toRead = this.rx.count;
    const busy = toSend > 0 || this.master.busy || this.slave.busy;
    return (
      (toSend === 0 ? TFE.mask : 0) |
      (toSend < FIFO_DEPTH ? TNF.mask : 0) |
      (toRead > 0 ? RNE.mask : 0) |
      (toRead === FIFO_DEPTH ? RFF.mask : 0) |
      (busy ? BSY.mask : 0)
    );
  }

  reset(): void {
    this.master.abort();
    this.block.reset();
    this.tx.clear();
    this.rx.clear();
    this.slave.reset();
    this.checks.reset();
    this.state.overrun = false;
    this.state.timeOutAt = Infinity;
    this.configure();
    this.driveInterrupt(0);
  }

  hasFrame(): boolean {
    return this.isMaster && !this.tx.empty;
  }

  /** As a slave. With nothing to send, it sends zeros. */
  takeReply(): number {
    if (!this.loopback) this.checks.slaveFrame(!this.tx.empty, this.block.reg.CR1.is(SOD));
    return this.takeFrame();
  }

  takeFrame(): number {
    if (!this.hasValidSettings) this.reportInvalidSettings();
    const frame = this.tx.empty ? 0 : this.tx.pop();
    this.updateInterrupt();
    return frame;
  }

  /** As master: a frame is complete. */
  received(frame: number): void {
    const { checks } = this;
    if (checks.due || checks.stranded.length > 0) checks.masterFrame(this.loopback);
    this.store(frame, this.master.pacer.exactCycle);
  }

  /** An overrun overwrites the frame before, and only a read holds the time-out off (UM10398 14.6.6). */
  store(frame: number, cycle = this.context.clock.now): void {
    const { rx } = this;
    this.exchanged.emit(frame);
    if (rx.full) {
      this.state.overrun = true;
      rx.replaceNewest(frame);
    } else {
      rx.push(frame);
      if (rx.count === 1) this.state.timeOutAt = cycle + this.timeOutCycles;
    }
    this.updateInterrupt();
  }

  private send(frame: number): void {
    const { master, tx } = this;
    if (!this.isMaster || this.checks.due || this.wires.sck.pin === undefined) this.checkSending();
    master.expectFrame();
    if (!tx.full) {
      tx.push(frame);
      this.queued.emit();
    } else if (this.context.clock.running) this.broke('ssp-fifo-full');
    master.start();
    this.updateInterrupt();
  }

  private checkSending(): void {
    const { context } = this;
    if (!context.clock.running) context.misused({ kind: 'unclocked', block: context.name });
    const usesPins = (this.block.reg.CR1.value & (SSE.mask | MS.mask | LBM.mask)) === SSE.mask;
    if (usesPins && !this.wires.sck.pin) context.misused({ kind: 'unrouted', block: context.name });
    if (usesPins && this.checks.due) this.checks.judgeMaster(false);
  }

  private popReceived(): boolean {
    if (this.rx.empty) return false;
    if (this.checks.state.missedAnswer) this.checks.answerRead();
    this.rx.pop();
    this.restartTimeOut();
    this.updateInterrupt();
    return true;
  }

  private enableInterrupts(mask: number): void {
    this.block.reg.IMSC.store(mask);
    this.enabledInterrupts = mask;
    this.driveInterrupt(mask);
  }

  private clearInterrupts(value: number): void {
    if (value & RORIC.mask) this.state.overrun = false;
    if (value & RTIC.mask) this.restartTimeOut();
    this.updateInterrupt();
  }

  private restartTimeOut(): void {
    this.state.timeOutAt = this.rx.empty ? Infinity : this.context.clock.now + this.timeOutCycles;
  }

  /** Those bits of RIS. */
  private interruptsAmong(mask: number): number {
    const status =
      (this.state.overrun ? RORRIS.mask : 0) |
      (mask & RTRIS.mask && this.timedOut ? RTRIS.mask : 0) |
      (this.rx.count >= FIFO_DEPTH / 2 ? RXRIS.mask : 0) |
      (this.tx.count <= FIFO_DEPTH / 2 ? TXRIS.mask : 0);
    return status & mask;
  }

  private updateInterrupt(): void {
    if (this.enabledInterrupts !== 0) this.driveInterrupt(this.enabledInterrupts);
  }

  private driveInterrupt(enabled: number): void {
    const raised = this.interruptsAmong(enabled);
    const awaitsTimeOut = (enabled & ~raised & RTRIS.mask) !== 0;
    if (awaitsTimeOut || this.timeOut.armed) this.timeOut.at(awaitsTimeOut ? this.state.timeOutAt : Infinity);
    this.context.setInterrupt(raised !== 0);
    if (raised === 0 && this.master.busy) this.master.pacer.plan();
  }

  /** MS can be written only while SSE is 0 (UM10398 14.6.2). */
  private writeControl(value: number): void {
    const { CR1 } = this.block.reg;
    this.master.pacer.dropPlan();
    if (CR1.value & value & SSE.mask && (CR1.value ^ value) & MS.mask) this.broke('ssp-role-while-enabled');
    this.checks.due ||= ((CR1.value ^ value) & ~SSE.mask) !== 0;
    CR1.store(CR1.is(SSE) ? (value & ~MS.mask) | (CR1.value & MS.mask) : value);
    if (!CR1.is(SSE)) this.master.abort();
    this.configure();
  }

  private writePrescaler(value: number): void {
    const { CPSR } = this.block.reg;
    this.master.pacer.dropPlan();
    if (CPSR.value !== (value & ~1)) this.reportChangeInFrame();
    CPSR.store(value & ~1);
    this.deriveSettings();
  }

  private formatWritten(previous: number): void {
    this.master.pacer.dropPlan();
    if (this.block.reg.CR0.value !== previous) this.reportChangeInFrame();
    this.configure();
  }

  private reportChangeInFrame(): void {
    if (!this.master.shifting) return;
    const { name, notModelled } = this.context;
    notModelled(
      `a change of ${name}'s format or rate in the middle of a frame, which here ends as it began; wait for SR.BSY to clear`,
    );
  }

  private broke(rule: Rule): void {
    this.context.misused({ kind: 'broken-rule', block: this.context.name, rule });
  }

  private deriveSettings(): void {
    const { CR0, CR1, CPSR, IMSC } = this.block.reg;
    this.loopback = CR1.is(LBM);
    this.isMaster = CR1.is(SSE) && !CR1.is(MS) && this.context.clock.running;
    this.enabledInterrupts = IMSC.value | 0;
    const spiMode = (2 * CR0.get(CPOL) + CR0.get(CPHA)) as SpiMode;
    const modes: readonly SpiMode[] = [spiMode, 'ti', 'microwire', spiMode];
    this.format = spiFormat(modes[CR0.get(FRF)], CR0.get(DSS) + 1);
    this.cyclesPerHalfBit = ((CPSR.value || WRAPPED_PRESCALER) >> 1) * (CR0.get(SCR) + 1);
    this.hasValidSettings =
      this.format.bits >= SMALLEST_FRAME && CR0.get(FRF) !== RESERVED_FORMAT && CPSR.value !== 0;
  }

  /** A frame under way keeps the format and the rate with which it began. */
  private configure(): void {
    const { CR1 } = this.block.reg;
    const { master, wires } = this;
    master.pacer.dropPlan();
    this.deriveSettings();
    if (CR1.is(MS)) for (const output of [wires.ssel, wires.sck, wires.mosi]) output.set(RELEASED);
    this.slave.configure(CR1.is(MS) && CR1.is(SSE) && this.context.clock.running, CR1.is(SOD));
    if (!CR1.is(MS) && !master.busy) master.rest();
    master.start();
  }

  private reportInvalidSettings(): void {
    const { CR0, CR1, CPSR } = this.block.reg;
    const { name, notModelled } = this.context;
    if (this.format.bits < SMALLEST_FRAME) {
      notModelled(`${name} with frames of under 4 bits, which the manual forbids; they are sent as set`);
    }
    if (CR0.get(FRF) === RESERVED_FORMAT)
      notModelled(`${name} with the reserved frame format 3; SPI is used`);
    if (CPSR.value === 0 && !CR1.is(MS)) {
      notModelled(
        `${name} as master with CPSR = 0, which the manual forbids; it divides by ${WRAPPED_PRESCALER}`,
      );
    }
  }
}
