/** The CAN core: bit timing, joining the bus, and the silent and loop-back modes (UM10398 16.7.2, 16.7.5). */
import { Emitter } from '../../../base/emitter.js';
import type { Registers } from '../../../base/register-block.js';
import type { StateStore } from '../../../base/state.js';
import { SECOND } from '../../../base/units.js';
import type { Clock, CycleAlarm } from '../../time/clock.js';
import { C_CAN } from './can-registers.js';
import { type CanFrame, FrameEncoder, INTERMISSION_BITS, TRAILER_BITS } from './frame.js';
import type { Participation, BusError, CanLine, CanNode, TransmitPin } from './node.js';
import type { Status } from './status.js';

/** Where frames come from and go to. */
export type Mailbox = Pick<CanNode, 'pending' | 'started' | 'sent' | 'received'>;

/** How a frame has ended. A receiver cannot tell what a destroyed frame held. */
export interface FrameOutcome {
  readonly isOwn: boolean;
  readonly frame?: CanFrame;
  readonly error?: BusError;
}

export interface CoreParts {
  readonly reg: Registers<typeof C_CAN>;
  readonly clock: Clock;
  readonly status: Status;
  readonly mailbox: () => Mailbox;
  readonly updateInterrupt: () => void;
}

const { INIT, TEST: TEST_MODE } = C_CAN.CNTL.fields;
const { BRP, TSEG1, TSEG2 } = C_CAN.BT.fields;
const BUS_IDLE_BITS = 11;
/** By TEST.TX. The sample point signal carries no frames either. */
const TRANSMIT_PIN: readonly TransmitPin[] = ['frames', 'recessive', 'dominant', 'recessive'];

export class ProtocolCore implements CanNode {
  readonly changed = new Emitter();
  readonly frameEnded = new Emitter<FrameOutcome>();
  readonly needsAcknowledge = true;
  /** Set by the bus that the chip is wired to. */
  line: CanLine | undefined;
  private readonly state: { joined: boolean; looping: CanFrame | null };
  private readonly busIdle: CycleAlarm;
  /** In loop-back mode: the end of the frame in `looping`, or else the moment when the next may start. */
  private readonly loop: CycleAlarm;
  private readonly encoder = new FrameEncoder();

  constructor(
    states: StateStore,
    private readonly parts: CoreParts,
  ) {
    const { clock } = parts;
    this.state = states.keep('core', { joined: false, looping: null });
    this.busIdle = clock.alarm(states, 'busIdle', () => this.checkBusIdle());
    this.loop = clock.alarm(states, 'loop', () => this.stepLoop());
    clock.changed.on(() => this.changed.emit());
  }

  get participation(): Participation {
    if (!this.state.joined || !this.parts.clock.running || this.inMode('LBACK')) return 'absent';
    return this.inMode('SILENT') ? 'silent' : 'active';
  }

  get transmitPin(): TransmitPin {
    const { CNTL, TEST } = this.parts.reg;
    return CNTL.is(TEST_MODE) ? TRANSMIT_PIN[TEST.get('TX')] : 'frames';
  }

  get bitTime(): number {
    return (this.cyclesPerBit * SECOND) / this.parts.clock.hz;
  }

  get errorPassive(): boolean {
    return this.parts.status.passive;
  }

  get loopsBack(): boolean {
    return this.inMode('LBACK') && !this.inMode('SILENT');
  }

  private get cyclesPerBit(): number {
    const { CLKDIV, BRPE, BT } = this.parts.reg;
    const prescaler = (BRPE.value << BRP.width) + BT.get(BRP) + 1;
    return (CLKDIV.value + 1) * prescaler * (BT.get(TSEG1) + BT.get(TSEG2) + 3);
  }

  inMode(mode: 'BASIC' | 'SILENT' | 'LBACK'): boolean {
    const { CNTL, TEST } = this.parts.reg;
    return CNTL.is(TEST_MODE) && TEST.is(mode);
  }

  /** Follows a change in the registers or the message objects. */
  update(): void {
    const { state, busIdle, loop } = this;
    if (this.parts.reg.CNTL.is(INIT)) {
      state.joined = false;
      // A recovery from bus-off, once begun, runs its course whatever INIT does (UM10398 16.6.1.1).
      if (!this.parts.status.busOff) busIdle.cancel();
    } else if (!state.joined && !busIdle.armed) {
      this.awaitBusIdle();
    }
    if (!state.joined || !this.inMode('LBACK')) {
      state.looping = null;
      loop.cancel();
    } else if (!loop.armed && this.parts.mailbox().pending()) {
      loop.after(0);
    }
    this.parts.updateInterrupt();
    this.changed.emit();
  }

  pending(): CanFrame | undefined {
    return this.participation === 'active' ? this.parts.mailbox().pending() : undefined;
  }

  started(): void {
    this.parts.mailbox().started();
  }

  sent(frame: CanFrame): void {
    this.frameEnded.emit({ isOwn: true, frame });
    this.parts.mailbox().sent(frame);
    this.parts.status.sent();
    this.parts.updateInterrupt();
  }

  sendFailed(error: BusError, frame: CanFrame): void {
    this.frameEnded.emit({ isOwn: true, frame, error });
    this.parts.status.sendFailed(error);
    this.update();
  }

  received(frame: CanFrame): void {
    this.frameEnded.emit({ isOwn: false, frame });
    this.parts.mailbox().received(frame);
    this.parts.status.received();
    this.parts.updateInterrupt();
  }

  receiveFailed(error: BusError): void {
    this.frameEnded.emit({ isOwn: false, error });
    this.parts.status.receiveFailed(error);
    this.parts.updateInterrupt();
  }

  private awaitBusIdle(): void {
    this.busIdle.after(BUS_IDLE_BITS * this.cyclesPerBit);
  }

  private checkBusIdle(): void {
    const { clock, status } = this.parts;
    const recessiveFrom = this.line && !this.inMode('LBACK') ? this.line.recessiveFrom : -Infinity;
    // The last bit counts once it is sampled, so the gap between two frames is just enough.
    const idleAt = recessiveFrom + (BUS_IDLE_BITS - 0.5) * this.bitTime;
    if (idleAt === Infinity) this.awaitBusIdle();
    else if (idleAt > clock.scheduler.now) this.busIdle.at(clock.cycleFrom(idleAt));
    else {
      if (status.busOff) status.countRecoveryRun();
      if (status.busOff) this.awaitBusIdle();
      else this.state.joined = true;
      this.update();
    }
  }

  /** In loop-back mode the core hears only itself, and needs no acknowledge (UM10398 16.7.2.4.2). */
  private stepLoop(): void {
    const { state } = this;
    const ended = state.looping;
    state.looping = ended ? null : (this.parts.mailbox().pending() ?? null);
    if (ended) {
      this.loop.after(INTERMISSION_BITS * this.cyclesPerBit);
      this.sent(ended);
      this.received(ended);
      if (this.loopsBack && this.transmitPin === 'frames') this.line?.overhear(ended, this);
    } else if (state.looping) {
      this.loop.after((this.encoder.encode(state.looping) + TRAILER_BITS) * this.cyclesPerBit);
      this.started();
    }
  }
}
