/** The contents of a message object, laid out as the message buffer registers show it (UM10398 16.6.2.1). */
import { INTERFACE } from './can-registers.js';
import { type CanFrame, dataLength, EXTENSION_BITS, MAX_EXTENDED_ID } from './frame.js';

export const MESSAGE_WORDS = ['MSK1', 'MSK2', 'ARB1', 'ARB2', 'MCTRL', 'DA1', 'DA2', 'DB1', 'DB2'] as const;
const [MSK1, MSK2, ARB1, ARB2, MCTRL, DATA] = MESSAGE_WORDS.keys();

function flagsIn<Name extends string>(word: number, fields: Record<Name, { mask: number }>) {
  const entries = Object.entries<{ mask: number }>(fields).map(([name, { mask }]) => [name, { word, mask }]);
  return Object.fromEntries(entries) as Record<Name, MessageFlag>;
}

export interface MessageFlag {
  readonly word: number;
  readonly mask: number;
}

export const { MDIR, MXTD } = flagsIn(MSK2, INTERFACE.MSK2.fields);
export const { DIR, XTD, MSGVAL } = flagsIn(ARB2, INTERFACE.ARB2.fields);
export const { EOB, TXRQST, RMTEN, RXIE, TXIE, UMASK, INTPND, MSGLST, NEWDAT } = flagsIn(
  MCTRL,
  INTERFACE.MCTRL.fields,
);

const DLC_MASK = INTERFACE.MCTRL.fields.DLC3_0.mask;
const HIGH_ID_MASK = INTERFACE.ARB2.fields.ID28_16.mask;
const STANDARD_ID_BITS = MAX_EXTENDED_ID - (2 ** EXTENSION_BITS - 1);

/** A standard identifier, or its mask, sits at the top of the 29 bits. */
function aligned(id: number, extended: boolean): number {
  return (extended ? id : id << EXTENSION_BITS) & MAX_EXTENDED_ID;
}

export class Message {
  constructor(readonly words: Uint16Array = new Uint16Array(MESSAGE_WORDS.length)) {}

  get dlc(): number {
    return this.words[MCTRL] & DLC_MASK;
  }

  /** Right-aligned. */
  get id(): number {
    return this.idAt(ARB1) >>> (this.has(XTD) ? 0 : EXTENSION_BITS);
  }

  has({ word, mask }: MessageFlag): boolean {
    return (this.words[word] & mask) !== 0;
  }

  set({ word, mask }: MessageFlag, on = true): void {
    this.words[word] = on ? this.words[word] | mask : this.words[word] & ~mask;
  }

  bytes(count: number): number[] {
    const bytes = [];
    for (let i = 0; i < count; i++) bytes.push((this.words[DATA + (i >> 1)] >> (8 * (i & 1))) & 0xff);
    return bytes;
  }

  /** What goes on the bus: a receive object asks for its data with a remote frame. */
  toFrame(): CanFrame {
    const { id, dlc } = this;
    const remote = !this.has(DIR);
    return { id, extended: this.has(XTD), remote, dlc, data: this.bytes(remote ? 0 : dataLength(dlc)) };
  }

  /** The acceptance filter (UM10398 16.7.3.4). */
  accepts({ id, extended, remote }: CanFrame): boolean {
    const masked = this.has(UMASK);
    if (extended !== this.has(XTD) && (!masked || this.has(MXTD))) return false;
    if (remote !== this.has(DIR) && (!masked || this.has(MDIR))) return false;
    const compared = (masked ? this.idAt(MSK1) : -1) & (extended ? MAX_EXTENDED_ID : STANDARD_ID_BITS);
    return ((aligned(id, extended) ^ this.idAt(ARB1)) & compared) === 0;
  }

  /** Takes a frame's fields as they are received: RTR lands in DIR, and a remote frame leaves the data alone. */
  store({ id, extended, remote, dlc, data }: CanFrame): void {
    const { words } = this;
    this.setIdAt(ARB1, aligned(id, extended));
    this.set(XTD, extended);
    this.set(DIR, remote);
    words[MCTRL] = (words[MCTRL] & ~DLC_MASK) | dlc;
    if (remote) return;
    words.fill(0, DATA);
    for (let i = 0; i < data.length; i++) words[DATA + (i >> 1)] |= data[i] << (8 * (i & 1));
  }

  /** Notes that a received frame has been stored. */
  markNew(): void {
    if (this.has(NEWDAT)) this.set(MSGLST);
    this.set(NEWDAT);
  }

  /** Takes a right-aligned mask, for the kind of identifier that the message has. */
  setMask(mask: number): void {
    this.setIdAt(MSK1, aligned(mask, this.has(XTD)));
  }

  private idAt(low: number): number {
    return ((this.words[low + 1] & HIGH_ID_MASK) << 16) | this.words[low];
  }

  private setIdAt(low: number, id: number): void {
    this.words[low] = id;
    this.words[low + 1] = (this.words[low + 1] & ~HIGH_ID_MASK) | (id >>> 16);
  }
}
