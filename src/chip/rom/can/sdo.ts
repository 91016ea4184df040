/** CANopen's expedited and segmented SDO protocol, from the server's side (CiA 301, 7.2.4.3). */
import { bytesOf, wordAt } from '../../../base/bytes.js';
import type { StateStore } from '../../../base/state.js';

export const SDO_REQUEST_BASE = 0x600;
export const SDO_REPLY_BASE = 0x580;
export const SDO_FRAME_BYTES = 8;
export const SEGMENT_BYTES = 7;
export const EXPEDITED_BYTES = 4;

export const Abort = {
  None: 0,
  Toggle: 0x0503_0000,
  UnknownCommand: 0x0504_0001,
  UnsupportedAccess: 0x0601_0000,
  WriteOnly: 0x0601_0001,
  ReadOnly: 0x0601_0002,
  NoObject: 0x0602_0000,
  Length: 0x0607_0010,
  NoSubindex: 0x0609_0011,
  ValueRange: 0x0609_0030,
} as const;

/** An entry of the object dictionary. */
export interface Place {
  readonly index: number;
  readonly subindex: number;
}

/** An entry's index and subindex are meaningful only in the first frame of a transfer. */
export type SdoRequest = Place &
  (
    | { readonly kind: 'read' | 'open-write' | 'abort' | 'unknown' }
    /** `size` is undefined if the client does not give it. */
    | { readonly kind: 'write'; readonly size: number | undefined; readonly data: readonly number[] }
    | { readonly kind: 'read-segment'; readonly toggle: number }
    | {
        readonly kind: 'write-segment';
        readonly toggle: number;
        readonly data: readonly number[];
        readonly last: boolean;
      }
  );

export type SdoReply = readonly number[];

const TOGGLE = 0x10;
const EXPEDITED = 0x02;
const SIZE_GIVEN = 0x01;
const LAST_SEGMENT = 0x01;

/** Clients leave out the bytes that do not matter, so a short frame counts as padded with zeros. */
export function parseRequest(frame: readonly number[]): SdoRequest {
  const bytes = padded(frame);
  const [command] = bytes;
  const place = { index: bytes[1] | (bytes[2] << 8), subindex: bytes[3] };
  const toggle = command & TOGGLE;
  switch (frame.length === 0 ? undefined : command >> 5) {
    case 0: {
      const data = bytes.slice(1, SDO_FRAME_BYTES - ((command >> 1) & 7));
      return { ...place, kind: 'write-segment', toggle, data, last: (command & LAST_SEGMENT) !== 0 };
    }
    case 1: {
      if (!(command & EXPEDITED)) return { ...place, kind: 'open-write' };
      const size = command & SIZE_GIVEN ? EXPEDITED_BYTES - ((command >> 2) & 3) : undefined;
      return { ...place, kind: 'write', size, data: bytes.slice(4, 4 + (size ?? EXPEDITED_BYTES)) };
    }
    case 2:
      return { ...place, kind: 'read' };
    case 3:
      return { ...place, kind: 'read-segment', toggle };
    case 4:
      return { ...place, kind: 'abort' };
    default:
      return { ...place, kind: 'unknown' };
  }
}

function padded(bytes: readonly number[]): number[] {
  return Array.from({ length: SDO_FRAME_BYTES }, (_, i) => bytes.at(i) ?? 0);
}

/** Up to eight bytes as two words. */
export function wordsOf(bytes: readonly number[]): [number, number] {
  const whole = Uint8Array.from(padded(bytes));
  return [wordAt(whole, 0), wordAt(whole, 4)];
}

function about(command: number, { index, subindex }: Place, data: Iterable<number> = []): SdoReply {
  return padded([command, index & 0xff, index >> 8, subindex, ...data]);
}

export function abortReply(place: Place, code: number): SdoReply {
  return about(0x80, place, bytesOf(code));
}

export function writeReply(place: Place): SdoReply {
  return about(0x60, place);
}

export function readReply(place: Place, data: readonly number[]): SdoReply {
  return about(0x40 | ((EXPEDITED_BYTES - data.length) << 2) | EXPEDITED | SIZE_GIVEN, place, data);
}

/** The entry at that place, or the abort code that says which half of the place is wrong. */
export function lookUp<Entry extends Place>(
  entries: readonly Entry[],
  { index, subindex }: Place,
): Entry | number {
  const ofObject = entries.filter((entry) => entry.index === index);
  if (ofObject.length === 0) return Abort.NoObject;
  return ofObject.find((entry) => entry.subindex === subindex) ?? Abort.NoSubindex;
}

interface ChannelState {
  /** The kind of request that comes next; null while no transfer is open. */
  expects: 'read-segment' | 'write-segment' | null;
  index: number;
  subindex: number;
  toggle: number;
}

const CLOSED_CHANNEL: Readonly<ChannelState> = { expects: null, index: 0, subindex: 0, toggle: 0 };

/** The one segmented transfer that a server can have open. Each method that moves it on gives the reply. */
export class SegmentChannel {
  private readonly state: ChannelState;

  constructor(states: StateStore) {
    this.state = states.keep('sdoChannel', { ...CLOSED_CHANNEL });
  }

  get place(): Place {
    return { index: this.state.index, subindex: this.state.subindex };
  }

  /** The entry that a request is about. */
  placeOf(request: SdoRequest): Place {
    return 'toggle' in request ? this.place : request;
  }

  close(): void {
    Object.assign(this.state, CLOSED_CHANNEL);
  }

  /** No size is announced, as with the ROM's own ISP node. */
  openRead({ index, subindex }: Place): SdoReply {
    Object.assign(this.state, { expects: 'read-segment', index, subindex, toggle: 0 });
    return about(0x40, this.place);
  }

  openWrite({ index, subindex }: Place): SdoReply {
    Object.assign(this.state, { expects: 'write-segment', index, subindex, toggle: 0 });
    return writeReply(this.place);
  }

  /** The abort code for a segment that is out of turn. */
  check({ kind, toggle }: { kind: string; toggle: number }): number {
    if (kind !== this.state.expects) return Abort.UnknownCommand;
    return toggle === this.state.toggle ? Abort.None : Abort.Toggle;
  }

  segmentRead(data: readonly number[], last: boolean): SdoReply {
    return padded([this.advance(last) | ((SEGMENT_BYTES - data.length) << 1) | Number(last), ...data]);
  }

  /** A `short` reply has one byte, not eight (UM10398 17.3.1). */
  segmentWritten(last: boolean, short: boolean): SdoReply {
    const reply = [0x20 | this.advance(last)];
    return short ? reply : padded(reply);
  }

  private advance(last: boolean): number {
    const { toggle } = this.state;
    this.state.toggle ^= TOGGLE;
    if (last) this.close();
    return toggle;
  }
}
