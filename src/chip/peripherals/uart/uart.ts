/**
 * The UART (UM10398 chapter 13).
 * Not modelled: the phase of the 16x clock, so a byte starts, and a start bit is seen, without waiting for its
 * next tick; the rate that a fractional divider outside its limits gives; what goes wrong on the LPC1100 series
 * if the clock is enabled before the pins; the receiver without its FIFO.
 */
import { Emitter } from '../../../base/emitter.js';
import { type Behaviours, RegisterBlock } from '../../../base/register-block.js';
import type { Peripheral, PeripheralContext } from '../../peripheral-context.js';
import type { CycleAlarm } from '../../time/clock.js';
import { AutoBaud } from './auto-baud.js';
import { UartChecks } from './checks.js';
import { nearestDivisor, nearestFractionalDivisor } from './divisor.js';
import { EIGHT_NONE_ONE, type FrameFormat } from './frame.js';
import { Modem } from './modem.js';
import { Receiver } from './receiver.js';
import { Rxd } from './rxd.js';
import { Sampler } from './sampler.js';
import { divisorOf, Settings, storeDivisor, type UartRegisters } from './settings.js';
import { Transmitter } from './transmitter.js';
import { Cause, UART } from './uart-registers.js';

const { RBRIE, THREIE, RXLIE, ABEOINTEN } = UART.IER.fields;
const { FIFOENABLE, ABEOINT, ABTOINT } = UART.IIR.fields;
const { FIFOEN, RXFIFORES, TXFIFORES, RXTL } = UART.FCR.fields;
const AUTO_BAUD_FLAGS = ABEOINT.mask | ABTOINT.mask;
/** The start bit is 0, and auto-baud's character has a 1 next (UM10398 13.5.14). */
const AUTO_BAUD_LEVELS = 0b10;

/** `assembled`: the shift register has a whole character. `taken`: the firmware has read one. */
export type ReceiverEvent = 'assembled' | 'taken' | 'flushed' | 'reconfigured';

export class Uart implements Peripheral {
  /** For the far end of the line, which paces itself by these. */
  readonly receiverEvents = new Emitter<ReceiverEvent>();
  /** A character has come down the line, with its error flags. */
  readonly arrived = new Emitter<number>();
  /** LSR may have changed by itself: a byte has arrived, or the transmitter has moved on. */
  readonly progressed = new Emitter();
  readonly block: RegisterBlock<typeof UART>;
  readonly settings = new Settings();
  readonly transmitter: Transmitter;
  readonly receiver: Receiver;
  readonly modem: Modem;
  readonly rxd: Rxd;
  readonly checks: UartChecks;
  private readonly reg: UartRegisters;
  private readonly sampler: Sampler;
  private readonly autoBaud: AutoBaud;
  /** For the two interrupts that come by time alone. It is armed only while they are enabled. */
  private readonly interruptDue: CycleAlarm;
  private readonly state;

  constructor(private readonly context: PeripheralContext) {
    const { states, clock } = context;
    const { settings } = this;
    this.block = new RegisterBlock(context, UART, this.behaviours(), {
      afterRestore: () => settings.derive(this.reg, clock),
    });
    const reg = (this.reg = this.block.reg);
    this.state = states.keep('state', { formatChosen: false, fitFraction: false });
    this.sampler = new Sampler(
      clock.scheduler,
      states,
      (character) => this.receive(character),
      () => this.rxd.catchUp(),
    );
    this.receiver = new Receiver(states, clock, reg, settings);
    this.transmitter = new Transmitter(context, settings, () => this.progress());
    this.modem = new Modem(context, reg, settings, () => this.modemInputChanged());
    this.rxd = new Rxd(context, () => this.lineChanged());
    this.autoBaud = new AutoBaud(clock, states, {
      line: () => this.sampler.line,
      measured: (cyclesPerBit, bits) => this.adoptRate(cyclesPerBit, bits),
      timedOut: () => this.autoBaudTimedOut(),
    });
    this.checks = new UartChecks(context, this);
    this.interruptDue = clock.alarm(states, 'interruptDue', () => this.updateInterrupt());
    this.transmitter.lineChanged.on(() => {
      if (!settings.loopback) return;
      this.rxd.catchUp();
      this.lineChanged();
    });
    this.rxd.input.rerouted.on(() => this.receiverEvents.emit('reconfigured'));
    clock.changed.on(() => this.clockChanged());
  }

  /** Whether the receiver is set up: clocked, on a pin, and with a format and a rate that are not being changed. */
  get listening(): boolean {
    const { bitTime, loopback } = this.settings;
    const onPin = this.rxd.input.pin !== undefined && !loopback;
    const ready = this.state.formatChosen || this.measuring;
    return onPin && bitTime !== Infinity && ready && !this.divisorSelected;
  }

  /** The format for a far end to use. Some firmware measures the rate first, and only then writes LCR. */
  get expectedFormat(): FrameFormat {
    return this.state.formatChosen ? this.settings.format : EIGHT_NONE_ONE;
  }

  /** Whether it waits for a character to measure, and so has no rate yet. */
  get measuring(): boolean {
    return this.autoBaud.running;
  }

  /** The board time at which the receiver next needs its line, unless that changes. */
  get characterDue(): number {
    return this.sampler.due;
  }

  /** Whether a character that arrives would raise its interrupt. */
  get interruptsOnInput(): boolean {
    const causes = RBRIE.mask | RXLIE.mask | (this.measuring ? ABEOINTEN.mask : 0);
    return (this.reg.IER.value & causes) !== 0;
  }

  /**
   * For the boot ROM, which times the start bit of `?` to find the host's rate (UM10398 26.3.3). This is auto-baud
   * in mode 1 that sets the fractional divider too. The character then arrives in the FIFO like any other.
   */
  matchRateOfNextCharacter(): void {
    const { START, MODE, AUTORESTART } = UART.ACR.fields;
    this.state.fitFraction = true;
    this.reg.ACR.value = START.mask | MODE.mask | AUTORESTART.mask;
    this.startAutoBaud();
    this.reconfigure();
  }

  /** For a far end that breaks a frame off in order to send it again. */
  forgetPartialCharacter(): void {
    this.rxd.catchUp();
    this.sampler.restart();
    if (this.measuring) this.startAutoBaud();
  }

  reset(): void {
    this.block.reset();
    this.state.formatChosen = false;
    this.autoBaud.stop();
    this.transmitter.reset();
    this.receiver.reset();
    this.checks.reset();
    this.reconfigure();
    this.receiverEvents.emit('flushed');
  }

  private behaviours(): Behaviours<typeof UART> {
    const data = () => !this.divisorSelected;
    const setting = { afterWrite: () => this.reconfigure() };
    const divisor = { ...setting, selected: () => this.divisorSelected };
    return {
      RBR: { selected: data, peek: () => this.receiver.data, afterRead: () => this.takeByte() },
      THR: { selected: data, write: (byte) => this.sendByte(byte) },
      DLL: divisor,
      DLM: divisor,
      IER: { selected: data, afterWrite: (previous) => this.enableInterrupts(previous) },
      IIR: { peek: () => this.identification, afterRead: () => this.acknowledgeEmpty() },
      FCR: { write: (value) => this.controlFifos(value) },
      LCR: { afterWrite: () => this.chooseFormat() },
      MCR: { ...setting, peek: () => this.modem.control },
      LSR: {
        peek: () => this.receiver.status | this.transmitter.status,
        afterRead: () => this.lineStatusRead(),
      },
      MSR: { afterRead: () => this.modemStatusRead() },
      ACR: { write: (value) => this.controlAutoBaud(value) },
      FDR: setting,
      TER: setting,
      RS485CTRL: setting,
      RS485DLY: setting,
    };
  }

  private get divisorSelected(): boolean {
    return (this.reg.LCR.value & UART.LCR.fields.DLAB.mask) !== 0;
  }

  /** UM10398 table 191. */
  private get cause(): number {
    const { receiver, transmitter } = this;
    const enabled = this.reg.IER.value;
    if (enabled & RXLIE.mask && receiver.errors !== 0) return Cause.line;
    if (enabled & RBRIE.mask && receiver.count > 0) {
      if (receiver.count >= this.settings.trigger) return Cause.data;
      if (this.hasCome(receiver.timeOutCycle)) return Cause.timeOut;
    }
    if (enabled & THREIE.mask && this.hasCome(transmitter.emptyCycle)) return Cause.empty;
    return this.modem.interrupting ? Cause.modem : Cause.none;
  }

  /** IER, IIR and ACR have their auto-baud bits in the same places. */
  private get autoBaudFlags(): number {
    return this.reg.IIR.value & this.reg.IER.value & AUTO_BAUD_FLAGS;
  }

  private get identification(): number {
    return this.cause | this.autoBaudFlags | (this.settings.fifosEnabled ? FIFOENABLE.mask : 0);
  }

  private updateInterrupt(): void {
    const enabled = this.reg.IER.value;
    const pending = enabled !== 0 && (this.cause !== Cause.none || this.autoBaudFlags !== 0);
    const timeOut = enabled & RBRIE.mask ? this.receiver.timeOutCycle : Infinity;
    const empty = enabled & THREIE.mask ? this.transmitter.emptyCycle : Infinity;
    const due = Math.min(this.ifAhead(timeOut), this.ifAhead(empty));
    if (due !== this.interruptDue.cycle) this.interruptDue.at(due);
    this.context.setInterrupt(pending);
  }

  private hasCome(cycle: number): boolean {
    return cycle !== Infinity && cycle <= this.context.clock.now;
  }

  private ifAhead(cycle: number): number {
    return this.hasCome(cycle) ? Infinity : cycle;
  }

  /** After anything has entered or left a FIFO. */
  private update(): void {
    if (this.modem.automatic) this.updateModem();
    this.updateInterrupt();
  }

  private progress(): void {
    this.update();
    this.progressed.emit();
  }

  private updateModem(): void {
    const { modem, transmitter } = this;
    modem.drive(this.receiver.count, transmitter.driving);
    modem.sense();
    transmitter.setClearToSend(modem.clearToSend);
  }

  private modemInputChanged(): void {
    this.updateModem();
    this.updateInterrupt();
  }

  private lineChanged(): void {
    if (this.settings.loopback) this.sampler.follow(this.transmitter.line);
    else this.sampler.follow(this.rxd.line, this.rxd.backdatedTo);
    this.autoBaud.lineChanged();
  }

  private reconfigure(): void {
    const { settings } = this;
    this.rxd.catchUp();
    this.transmitter.takeDueSteps();
    settings.derive(this.reg, this.context.clock);
    this.sampler.configure(settings.format, this.measuring ? Infinity : settings.bitTime);
    this.transmitter.settingsChanged();
    this.lineChanged();
    this.modemInputChanged();
    this.checks.reconfigured();
    this.receiverEvents.emit('reconfigured');
  }

  private clockChanged(): void {
    const { clock, features, notModelled } = this.context;
    const onPins = this.transmitter.txd.pins.length > 0 || this.rxd.input.pin !== undefined;
    if (clock.running && !onPins && features.has('uart-pins-first')) {
      notModelled(
        'on this series the UART needs its pins set up before its clock (UM10398 13.1); here it works anyway',
      );
    }
    this.reconfigure();
  }

  private chooseFormat(): void {
    this.state.formatChosen = true;
    this.reconfigure();
  }

  private sendByte(byte: number): void {
    if (!this.settings.rateIsDefined) this.reportUndefinedRate();
    if (this.checks.sendingDue) this.checks.sending();
    if (!this.context.clock.running) this.context.misused({ kind: 'unclocked', block: 'UART' });
    if (!this.transmitter.txd.pin && !this.settings.loopback)
      this.context.misused({ kind: 'unrouted', block: 'UART' });
    if (!this.transmitter.write(byte)) this.context.misused({ kind: 'uart-overrun', side: 'transmitter' });
    // A byte that queues behind another changes no status.
    if (this.transmitter.count < 2) this.update();
  }

  private receive(character: number): void {
    if (!this.settings.rateIsDefined) this.reportUndefinedRate();
    if (this.checks.receivingDue) this.checks.receiving();
    this.arrived.emit(character);
    if (!this.receiver.accept(character)) this.context.misused({ kind: 'uart-overrun', side: 'receiver' });
    this.receiverEvents.emit('assembled');
    this.progress();
  }

  private takeByte(): boolean {
    if (!this.receiver.take()) return false;
    this.update();
    this.receiverEvents.emit('taken');
    return true;
  }

  private lineStatusRead(): boolean {
    const { checks } = this;
    return this.acknowledged(this.receiver.acknowledgeErrors()) || (checks.unheard && checks.statusRead());
  }

  private modemStatusRead(): boolean {
    this.checks.modemStatusRead();
    return this.acknowledged(this.modem.acknowledge());
  }

  private acknowledged(changed: boolean): boolean {
    if (changed) this.updateInterrupt();
    return changed;
  }

  private acknowledgeEmpty(): boolean {
    const shown = this.cause === Cause.empty;
    if (shown) this.transmitter.clearEmptyInterrupt();
    else this.checks.expectUnprimed(Infinity);
    return this.acknowledged(shown);
  }

  private enableInterrupts(previous: number): void {
    const { transmitter, checks } = this;
    const enabled = this.reg.IER.value;
    if (!(enabled & THREIE.mask)) checks.expectUnprimed(Infinity);
    else if (~previous & THREIE.mask && transmitter.emptyInterruptEnabled())
      checks.expectUnprimed(transmitter.emptyCycle);
    checks.awaitInput();
    this.updateInterrupt();
  }

  /** FIFOEN gates the other bits, and a change of it empties both FIFOs (UM10398 13.5.6). */
  private controlFifos(written: number): void {
    const { FCR } = this.reg;
    const value = written & FIFOEN.mask ? written : 0;
    const switched = (FCR.value ^ value) & FIFOEN.mask;
    FCR.value = value & (FIFOEN.mask | RXTL.mask);
    if (switched || value & TXFIFORES.mask) this.transmitter.flush();
    if (switched || value & RXFIFORES.mask) {
      this.receiver.flush();
      this.receiverEvents.emit('flushed');
    }
    this.reconfigure();
  }

  private controlAutoBaud(value: number): void {
    const { ACR, IIR } = this.reg;
    IIR.value &= ~(value & AUTO_BAUD_FLAGS);
    ACR.store(value);
    this.state.fitFraction = false;
    if (!ACR.is('START')) this.autoBaud.stop();
    else if (!this.measuring) this.startAutoBaud();
    this.reconfigure();
  }

  private startAutoBaud(): void {
    this.rxd.catchUp();
    this.autoBaud.start(this.reg.ACR.is('MODE') ? 1 : 2);
  }

  private adoptRate(cyclesPerBit: number, bits: number): void {
    const { reg } = this;
    this.transmitter.takeDueSteps();
    const divisor = this.state.fitFraction
      ? nearestFractionalDivisor(cyclesPerBit)
      : { ...divisorOf(reg), latch: nearestDivisor(cyclesPerBit).latch };
    if (!this.state.fitFraction && divisor.divAddVal !== 0)
      this.context.misused({ kind: 'broken-rule', block: 'UART', rule: 'uart-auto-baud-fraction' });
    storeDivisor(reg, divisor);
    reg.ACR.set('START', 0);
    reg.IIR.value |= reg.IER.value & ABEOINT.mask;
    this.settings.derive(reg, this.context.clock);
    this.sampler.configure(this.settings.format, this.settings.bitTime);
    this.sampler.join(bits, AUTO_BAUD_LEVELS & ((1 << bits) - 1));
    this.reconfigure();
  }

  private autoBaudTimedOut(): void {
    const { ACR, IIR, IER } = this.reg;
    IIR.value |= IER.value & ABTOINT.mask;
    if (ACR.is('AUTORESTART')) this.startAutoBaud();
    else ACR.set('START', 0);
    this.reconfigure();
    // The line may still be low, and that is no start bit.
    this.sampler.restart();
  }

  private reportUndefinedRate(): void {
    this.context.notModelled(
      "the UART's rate with a fractional divider outside the limits of UM10398 13.5.15; the formula is used anyway",
    );
  }
}
