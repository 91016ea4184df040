/** C_CAN as the ROM drives it: through the real registers, which firmware may look at in between. */
import { C_CAN, C_CAN_BASE, INTERFACE } from '../../peripherals/can/can-registers.js';
import { type CanFrame, MAX_STANDARD_ID } from '../../peripherals/can/frame.js';
import * as object from '../../peripherals/can/message.js';
import { Message, MESSAGE_WORDS } from '../../peripherals/can/message.js';
import { SYSCON } from '../../system/syscon-registers.js';
import type { RomCall } from '../call.js';
import { addressesOf, enableClock, SysconAddress } from '../registers.js';

export const CanAddress = addressesOf(C_CAN_BASE, C_CAN);

const { INIT, CCE, IE, SIE, EIE } = C_CAN.CNTL.fields;
const { MASK, ARB, CTRL, DATA_A, DATA_B, WR_RD, CLRINTPND, TXRQST_NEWDAT } = INTERFACE.CMDMSK.fields;
const WHOLE_OBJECT = MASK.mask | ARB.mask | CTRL.mask | DATA_A.mask | DATA_B.mask;
const WRITE_BUFFER = MESSAGE_WORDS.map((word) => CanAddress[`IF1_${word}`]);
const READ_BUFFER = MESSAGE_WORDS.map((word) => CanAddress[`IF2_${word}`]);

export interface Timing {
  readonly divider: number;
  readonly bitTiming: number;
}

export interface Filter {
  /** Right-aligned, like the identifier. */
  readonly mask: number;
  readonly checksFormat: boolean;
  readonly checksRemote: boolean;
}

export const ONE_STANDARD_ID: Filter = { mask: MAX_STANDARD_ID, checksFormat: true, checksRemote: true };

export function standardFrame(id: number, data: readonly number[] = []): CanFrame {
  return { id, extended: false, remote: false, dlc: data.length, data };
}

export function holdInReset(call: RomCall, held: boolean): void {
  const { mask } = SYSCON.PRESETCTRL.fields.CAN_RST_N;
  const others = call.load(SysconAddress.PRESETCTRL) & ~mask;
  call.store(SysconAddress.PRESETCTRL, held ? others : others | mask);
}

/** Leaves the controller off the bus, until `joinBus`. */
export function setUp(call: RomCall, { divider, bitTiming }: Timing): void {
  enableClock(call, 'CAN');
  holdInReset(call, false);
  call.store(CanAddress.CNTL, INIT.mask | CCE.mask);
  call.store(CanAddress.CLKDIV, divider);
  call.store(CanAddress.BT, bitTiming);
  call.store(CanAddress.BRPE, 0);
}

export function joinBus(call: RomCall, interrupts: boolean): void {
  call.store(CanAddress.CNTL, SIE.mask | EIE.mask | (interrupts ? IE.mask : 0));
}

/** Bit 0 is the ROM's object 0, which is the controller's object 1. */
export function objectFlags(call: RomCall, kind: 'TXREQ' | 'ND' | 'IR'): number {
  return call.load(CanAddress[`${kind}1`]) | (call.load(CanAddress[`${kind}2`]) << 16);
}

export function isFlagged(call: RomCall, kind: 'TXREQ' | 'ND', index: number): boolean {
  return (objectFlags(call, kind) & (1 << index)) !== 0;
}

export function writeObject(call: RomCall, index: number, { words }: Message): void {
  WRITE_BUFFER.forEach((address, word) => call.store(address, words[word]));
  call.store(CanAddress.IF1_CMDMSK, WR_RD.mask | WHOLE_OBJECT);
  call.store(CanAddress.IF1_CMDREQ, index + 1);
}

/** Ends the object's interrupt. With `consume`, its data also stops being new. */
export function readObject(call: RomCall, index: number, consume: boolean): Message {
  call.store(CanAddress.IF2_CMDMSK, WHOLE_OBJECT | CLRINTPND.mask | (consume ? TXRQST_NEWDAT.mask : 0));
  call.store(CanAddress.IF2_CMDREQ, index + 1);
  const message = new Message();
  READ_BUFFER.forEach((address, word) => (message.words[word] = call.load(address)));
  return message;
}

function singleObject(frame: CanFrame, flags: readonly object.MessageFlag[]): Message {
  const message = new Message();
  message.store(frame);
  for (const flag of [object.MSGVAL, object.EOB, ...flags]) message.set(flag);
  return message;
}

export function listenFor(call: RomCall, index: number, pattern: CanFrame, filter: Filter): void {
  const message = singleObject(pattern, [object.UMASK, object.RXIE]);
  message.setMask(filter.mask);
  message.set(object.MXTD, filter.checksFormat);
  message.set(object.MDIR, filter.checksRemote);
  writeObject(call, index, message);
}

/** An object that sends a remote frame is a receive object, and takes the answer. */
export function transmit(call: RomCall, index: number, frame: CanFrame, interruptWhenSent: boolean): void {
  const message = singleObject(frame, [object.TXRQST, object.NEWDAT]);
  message.set(object.DIR, !frame.remote);
  message.set(object.RXIE, frame.remote);
  message.set(object.TXIE, interruptWhenSent);
  writeObject(call, index, message);
}
