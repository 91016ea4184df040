/**
 * The I2C controller (UM10398 chapter 15): registers and state codes. The lines are the business of `I2cMaster`.
 * Not modelled: rise times, the input filter, and the clocks that it takes to synchronise the inputs.
 */
import { Emitter } from '../../base/emitter.js';
import { RegisterBlock } from '../../base/register-block.js';
import { type Goal, I2cMaster, type I2cMasterOwner, type BusLoss } from '../buses/i2c-master.js';
import type { Condition } from '../buses/i2c-node.js';
import type { Rule } from '../misuse.js';
import type { Input } from '../pins/input.js';
import type { Peripheral, PeripheralContext } from '../peripheral-context.js';
import type { CycleAlarm } from '../time/clock.js';
import { AwaitedInputs } from './awaited-inputs.js';
import { I2C, STATUS } from './i2c-registers.js';

/** UM10398 15.7.5.1. A slave also leaves this long between setting SDA and letting SCL go. */
const SHORTEST_HALF_BIT = 4;
/** The input filter drops what is shorter than three clocks (UM10398 15.9.1), and an address has 16 half bits. */
const SHORTEST_ADDRESS = 16 * 3;
const SCL_AND_SDA = 0b11;
const GENERAL_CALL = 0;
const { AA, SI, STO, STA, I2EN } = I2C.CONSET.fields;
const { MM_ENA, MATCH_ALL } = I2C.MMCTRL.fields;

/** As what the block is addressed. */
type SlaveRole = 'none' | 'receiver' | 'general-call' | 'transmitter';

const ADDRESSED: Record<Exclude<SlaveRole, 'none'>, readonly [plainly: number, afterLosing: number]> = {
  receiver: [STATUS.ownWrite, STATUS.lostThenOwnWrite],
  'general-call': [STATUS.generalCall, STATUS.lostThenGeneralCall],
  transmitter: [STATUS.ownRead, STATUS.lostThenOwnRead],
};

export class I2c implements Peripheral, I2cMasterOwner {
  /** STA has been set. */
  readonly startRequested = new Emitter();
  /** As master, it has sent that address, and nobody has acknowledged it. */
  readonly unanswered = new Emitter<number>();
  readonly block: RegisterBlock<typeof I2C>;
  private readonly state;
  private readonly node: I2cMaster;
  private readonly scl: Input;
  private readonly sda: Input;
  private readonly dataSetup: CycleAlarm;
  private readonly awaitedInputs: AwaitedInputs;
  /** Its pads and its rate have been judged as they now are. */
  private judged = false;

  constructor(private readonly context: PeripheralContext) {
    const { states, pins, clock } = context;
    const retime = { afterWrite: () => this.setTiming() };
    const address = { afterWrite: () => this.awaitMaster() };
    this.block = new RegisterBlock(
      context,
      I2C,
      {
        CONSET: { write: (flags) => this.setFlags(flags) },
        CONCLR: { write: (flags) => this.clearFlags(flags) },
        DAT: { peek: () => this.peekData(), write: (byte) => this.writeData(byte) },
        ADR0: address,
        ADR1: address,
        ADR2: address,
        ADR3: address,
        SCLH: retime,
        SCLL: retime,
        MMCTRL: { afterWrite: () => this.setMonitorMode() },
      },
      { afterRestore: () => this.followLines() },
    );
    const state = {
      role: 'none' as SlaveRole,
      /** As master, the last address had the read bit. */
      reading: false,
      /** Its answer to the present byte, which a monitor keeps to itself. */
      acknowledging: false,
      /** As master, it has sent a START and not yet the address. */
      addressDue: false,
      /** STA or STO can still end the transfer in place of the next byte. */
      mayStillEnd: false,
      /** The cycle of the latest START on the bus. */
      startAt: -Infinity,
    };
    this.state = states.keep('state', state);
    const wires = { scl: pins.output('SCL'), sda: pins.output('SDA') };
    this.node = new I2cMaster(states, clock, this, wires);
    this.node.pacer.driveLazily(pins, [wires.scl, wires.sda]);
    this.scl = pins.input('SCL', 0);
    this.sda = pins.input('SDA', 0);
    this.dataSetup = clock.alarm(states, 'dataSetup', () => this.node.stretch(false));
    for (const event of [this.scl.rerouted, this.sda.rerouted, clock.changed])
      event.on(() => this.reconnect());
    this.awaitedInputs = new AwaitedInputs(context, 'slave', [this.scl, this.sda]);
    for (const event of [pins.configured, pins.padAdjusted, clock.changed, states.restored])
      event.on(() => (this.judged = false));
  }

  private get routed(): boolean {
    return this.scl.pin !== undefined && this.sda.pin !== undefined;
  }

  /**
   * Whether a state waits for firmware. An SI that firmware has set itself is no state, and interrupts nothing:
   * NXP's slave driver sets it and goes on.
   */
  private get pending(): boolean {
    return this.block.reg.STAT.value !== STATUS.nothing;
  }

  private get followsEveryAddress(): boolean {
    const { MMCTRL } = this.block.reg;
    return MMCTRL.is(MM_ENA) && MMCTRL.is(MATCH_ALL);
  }

  private get willAcknowledge(): boolean {
    return this.block.reg.CONSET.is(AA) || this.followsEveryAddress;
  }

  reset(): void {
    this.block.reset();
    this.awaitedInputs.reset();
    this.leaveBus();
    this.node.load(0);
    this.setTiming();
    this.setMonitorMode();
    this.followLines();
    this.context.setInterrupt(false);
  }

  startSent(repeated: boolean): void {
    this.state.addressDue = true;
    this.raise(repeated ? STATUS.repeatedStart : STATUS.start);
  }

  busLoss(busLoss: BusLoss): void {
    if (busLoss === 'bus-error') this.raiseBusError();
    else if (busLoss === 'arbitration-lost') this.raise(STATUS.arbitrationLost);
  }

  condition(condition: Condition, insideByte: boolean): void {
    const { state } = this;
    if (condition === 'start') state.startAt = this.context.clock.now;
    if (condition === 'stop' && !this.pending) this.block.reg.CONSET.set(STO, 0);
    if (state.role === 'none') return;
    state.role = 'none';
    if (insideByte) this.raiseBusError();
    else this.raise(STATUS.slaveStopped);
  }

  acknowledges(byte: number, isAddress: boolean): boolean {
    const { state, node } = this;
    if (node.isMaster) return this.block.reg.CONSET.is(AA);
    const involved = isAddress ? this.roleFor(byte) !== 'none' : state.role !== 'none';
    state.acknowledging = involved && this.willAcknowledge && this.block.reg.STAT.value !== STATUS.busError;
    if (isAddress && state.acknowledging) this.judgeAsSlave();
    return state.acknowledging && state.role !== 'transmitter';
  }

  byteEnded(byte: number, acknowledged: boolean, isAddress: boolean): void {
    const { state, node } = this;
    const role = isAddress && state.acknowledging ? this.roleFor(byte) : 'none';
    this.block.reg.DATA_BUFFER.value = byte;
    if (node.isMaster) {
      this.endMasterByte(byte, acknowledged, isAddress);
    } else if (role !== 'none') {
      state.role = role;
      this.raise(ADDRESSED[role][Number(node.outvoted)]);
    } else if (node.outvoted) {
      this.raise(STATUS.arbitrationLost);
    } else if (state.role !== 'none') {
      this.endSlaveByte(acknowledged);
    }
    state.acknowledging = false;
  }

  private endMasterByte(byte: number, acknowledged: boolean, isAddress: boolean): void {
    const { state } = this;
    if (isAddress) state.reading = (byte & 1) === 1;
    if (isAddress && !acknowledged) this.unanswered.emit(byte >> 1);
    const ofAddress = state.reading ? STATUS.readAddressAck : STATUS.writeAddressAck;
    const ofData = state.reading ? STATUS.receivedAck : STATUS.sentAck;
    // Each NACK's code is the next after its ACK's.
    this.raise((isAddress ? ofAddress : ofData) + (acknowledged ? 0 : 8));
    state.mayStillEnd = !state.reading || !acknowledged;
  }

  private endSlaveByte(acknowledged: boolean): void {
    const { state } = this;
    const { role } = state;
    const goesOn = role === 'transmitter' ? acknowledged && this.willAcknowledge : state.acknowledging;
    if (!goesOn) state.role = 'none';
    if (role === 'receiver') this.raise(goesOn ? STATUS.slaveReceivedAck : STATUS.slaveReceivedNack);
    else if (role === 'general-call')
      this.raise(goesOn ? STATUS.generalCallDataAck : STATUS.generalCallDataNack);
    else if (acknowledged) this.raise(goesOn ? STATUS.slaveSentAck : STATUS.slaveSentLastAck);
    else this.raise(STATUS.slaveSentNack);
  }

  /** Masks have no say in the general call, and an address of 0 is none (UM10398 15.7.8, 15.7.10). */
  private roleFor(byte: number): SlaveRole {
    const { ADR0, ADR1, ADR2, ADR3, MASK0, MASK1, MASK2, MASK3 } = this.block.reg;
    const any = this.followsEveryAddress;
    if (byte === GENERAL_CALL) {
      return any || (ADR0.value | ADR1.value | ADR2.value | ADR3.value) & 1 ? 'general-call' : 'none';
    }
    const own =
      matches(byte, ADR0.value, MASK0.value) ||
      matches(byte, ADR1.value, MASK1.value) ||
      matches(byte, ADR2.value, MASK2.value) ||
      matches(byte, ADR3.value, MASK3.value);
    if (!any && !own) return 'none';
    return byte & 1 ? 'transmitter' : 'receiver';
  }

  private raise(status: number): void {
    const { CONSET, STAT } = this.block.reg;
    STAT.value = status;
    CONSET.set(SI, 1);
    this.state.mayStillEnd = false;
    this.dataSetup.cancel();
    this.node.wantBus(false);
    if (!this.node.isMaster) this.node.stretch(status !== STATUS.busError);
    this.context.setInterrupt(true);
  }

  /** Both lines are let go at once (UM10398 15.10.6.5). */
  private raiseBusError(): void {
    this.node.setSending(false);
    this.raise(STATUS.busError);
  }

  private setFlags(flags: number): void {
    const { CONSET } = this.block.reg;
    this.node.pacer.catchUp();
    const raised = flags & ~CONSET.value;
    CONSET.store(flags);
    if (flags & STA.mask) this.startRequested.emit();
    if (raised & (I2EN.mask | AA.mask)) this.awaitMaster();
    if (!CONSET.is(I2EN)) CONSET.set(STO, 0);
    this.followLines();
    if (this.pending) return;
    // Some drivers clear SI first and set these next, and silicon is slow enough to let them.
    const ends = CONSET.is(STO) || CONSET.is(STA);
    if (ends && this.state.mayStillEnd && this.node.canProceed) this.node.proceed(this.nextGoal());
    else if (flags & STO.mask && !this.node.isMaster) this.recover();
    this.requestBus();
  }

  private clearFlags(flags: number): void {
    const { CONSET, STAT } = this.block.reg;
    const resumes = this.pending && (flags & SI.mask) !== 0;
    this.node.pacer.catchUp();
    CONSET.value &= ~flags;
    if (resumes) {
      STAT.value = STATUS.nothing;
      this.context.setInterrupt(false);
    }
    if (!CONSET.is(I2EN)) {
      CONSET.set(STO, 0);
      this.leaveBus();
      this.followLines();
      this.awaitMaster();
    } else if (resumes) {
      this.resume();
    } else {
      this.requestBus();
    }
  }

  private resume(): void {
    const { node, state } = this;
    if (node.isMaster) {
      node.proceed(this.nextGoal());
      state.addressDue = false;
    } else if (this.block.reg.CONSET.is(STO)) {
      this.recover();
    } else {
      if (state.role === 'transmitter' && !node.insideByte) node.setSending(true);
      this.dataSetup.after(SHORTEST_HALF_BIT);
    }
    this.requestBus();
  }

  private nextGoal(): Goal {
    const { CONSET } = this.block.reg;
    if (CONSET.is(STO)) return 'stop';
    if (this.state.addressDue) return 'send';
    if (CONSET.is(STA)) return 'restart';
    return this.state.reading ? 'receive' : 'send';
  }

  /** STO when not master: as if a STOP had been seen (UM10398 15.7.1, 15.10.6.3). */
  private recover(): void {
    this.block.reg.CONSET.set(STO, 0);
    this.leaveBus();
  }

  private leaveBus(): void {
    this.state.role = 'none';
    this.state.acknowledging = this.state.mayStillEnd = this.state.addressDue = false;
    this.dataSetup.cancel();
    this.node.forget();
  }

  private requestBus(): void {
    const { CONSET, MMCTRL } = this.block.reg;
    const wanted = CONSET.is(I2EN) && CONSET.is(STA) && !this.pending && !MMCTRL.is(MM_ENA);
    this.node.wantBus(wanted);
    if (!this.routed) {
      if (wanted) this.context.misused({ kind: 'unrouted', block: 'I2C' });
      this.awaitMaster();
    } else if (wanted && !this.judged) this.judgeAsMaster();
  }

  /** With STA set, the lack of a pin has been reported already. */
  private awaitMaster(): void {
    const { CONSET, MMCTRL, ADR0, ADR1, ADR2, ADR3 } = this.block.reg;
    const answers = CONSET.is(AA) && (ADR0.value | ADR1.value | ADR2.value | ADR3.value) !== 0;
    const listens = CONSET.is(I2EN) && !CONSET.is(STA) && (answers || MMCTRL.is(MM_ENA));
    this.awaitedInputs.select(listens ? SCL_AND_SDA : 0);
  }

  private judgeAsMaster(): void {
    const { SCLL, SCLH } = this.block.reg;
    const { misused, clock } = this.context;
    this.judged = true;
    if (Math.min(SCLL.value, SCLH.value) < SHORTEST_HALF_BIT) this.broke('i2c-short-half-bit');
    else misused({ kind: 'i2c-in-use', hz: clock.hz / (SCLL.value + SCLH.value) });
  }

  private judgeAsSlave(): void {
    const { misused, notModelled, clock } = this.context;
    misused({ kind: 'i2c-in-use', hz: 0 });
    if (clock.now - this.state.startAt >= SHORTEST_ADDRESS) return;
    notModelled(
      "I2C's input filter, which on silicon drops this master's pulses on SCL, as they last under 3 system clocks (UM10398 15.9.1)",
    );
  }

  private broke(rule: Rule): void {
    this.context.misused({ kind: 'broken-rule', block: 'I2C', rule });
  }

  private peekData(): number {
    this.node.pacer.catchUp();
    return this.node.shiftRegister;
  }

  private writeData(byte: number): void {
    this.node.pacer.catchUp();
    this.state.mayStillEnd = false;
    if (this.node.insideByte && this.node.isMaster) this.broke('i2c-data-while-shifting');
    this.node.load(byte);
  }

  private setTiming(): void {
    const { SCLL, SCLH } = this.block.reg;
    this.judged = false;
    this.node.setTiming(Math.max(SCLL.value, SHORTEST_HALF_BIT), Math.max(SCLH.value, SHORTEST_HALF_BIT));
  }

  private setMonitorMode(): void {
    const { MMCTRL } = this.block.reg;
    const monitoring = MMCTRL.is(MM_ENA);
    if (monitoring && this.node.isMaster) this.leaveBus();
    this.node.mute(monitoring, monitoring && !MMCTRL.is('ENA_SCL'));
    this.requestBus();
  }

  private followLines(): void {
    const hears = this.block.reg.CONSET.is(I2EN) && this.routed && this.context.clock.running;
    this.node.connect(hears ? this.scl.pin : undefined, hears ? this.sda.pin : undefined);
  }

  private reconnect(): void {
    if (!this.routed) this.leaveBus();
    this.followLines();
    this.requestBus();
  }
}

function matches(byte: number, address: number, mask: number): boolean {
  return address > 1 && byte > 1 && ((byte ^ address) & ~mask & 0xfe) === 0;
}
