import { StringDecoder } from 'node:string_decoder';
import { UserError } from '../../base/errors.js';
import { quote } from '../../base/format.js';
import { MILLISECOND } from '../../base/units.js';
import type { BoardDriver } from '../board-driver.js';
import type { Goal } from '../waits/goal.js';

/** Beyond this, the older half is forgotten. */
const MOST_BYTES = 16 * 2 ** 20;
/** How far before the newest text a match of a pattern may begin. It keeps a long wait from slowing down. */
const LOOK_BACK = 4096;
/** A match that more text could lengthen is taken after this much silence. A character at 300 baud is shorter. */
const SILENCE = 50 * MILLISECOND;
const TAIL_SHOWN = 200;

/** Whether the match reaches the end of the text and would take more, as `\d+` does in the middle of a number. */
function isOpenEnded(pattern: RegExp, match: RegExpExecArray): boolean {
  const { input, index, 0: matched } = match;
  if (index + matched.length < input.length) return false;
  const longer = pattern.exec(input + input.slice(-1));
  return longer?.index === index && longer[0].length > matched.length;
}

/** All that has come out of one place, and how much of it waits have used up. */
export class Transcript {
  private buffer = new Uint8Array(0);
  private length = 0;
  private decoder = new StringDecoder('utf8');
  /** How many bytes are in `all`. The rest wait, since a string that grows a byte at a time takes many times the room. */
  private decoded = 0;
  private all = '';
  private isCut = false;
  /** What follows the previous match. */
  private unread = '';
  private readonly listeners = new Set<(text: string) => void>();

  constructor(
    private readonly driver: BoardDriver,
    readonly name: string,
  ) {}

  get text(): string {
    this.requireWhole();
    this.decode();
    return this.all;
  }

  get bytes(): Uint8Array {
    this.requireWhole();
    return this.buffer.slice(0, this.length);
  }

  get isEmpty(): boolean {
    return this.length === 0;
  }

  get tail(): string {
    this.decode();
    return JSON.stringify(this.all.length > TAIL_SHOWN ? `...${this.all.slice(-TAIL_SHOWN)}` : this.all);
  }

  add(bytes: Uint8Array): void {
    this.makeRoom(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
    if (this.listeners.size > 0) this.decode();
  }

  clear(): void {
    this.length = this.decoded = 0;
    this.isCut = false;
    this.all = this.unread = '';
    this.decoder = new StringDecoder('utf8');
  }

  /** What has come so far satisfies no later wait. */
  dropUnread(): void {
    this.decode();
    this.unread = '';
  }

  /** Returns what puts it back as it is now, for a board that goes back to a snapshot. */
  bookmark(): () => void {
    this.decode();
    const { length, isCut, all, unread } = this;
    const buffer = this.buffer.slice(0, length);
    return () => {
      this.clear();
      Object.assign(this, { buffer, length, decoded: length, isCut, all, unread });
    };
  }

  goal(wanted: string | RegExp): Goal<string | RegExpExecArray> {
    if (typeof wanted !== 'string')
      return this.search(wanted, String(wanted), LOOK_BACK, (_, match) => match);
    const pattern = new RegExp(wanted.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
    return this.search(pattern, quote(wanted), wanted.length, (text) => text);
  }

  private search<Result>(
    given: RegExp,
    shown: string,
    lookBack: number,
    resultOf: (text: string, match: RegExpExecArray) => Result,
  ): Goal<Result> {
    const { driver } = this;
    const pattern = new RegExp(given.source, given.flags.replace(/[gy]/g, ''));
    this.decode();
    let recent = this.unread;
    let fresh = true;
    let silentAt: number | undefined;
    const listener = (text: string) => {
      recent += text;
      fresh = true;
      driver.pause();
    };
    const take = () => {
      const match = pattern.exec(this.unread);
      if (!match) return undefined;
      const text = this.unread.slice(0, match.index + match[0].length);
      this.unread = this.unread.slice(text.length);
      return { result: resultOf(text, match) };
    };
    this.listeners.add(listener);
    return {
      what: `${shown} on ${this.name}`,
      get lookAt() {
        return silentAt;
      },
      reached: (now) => {
        if (!fresh) {
          if (silentAt === undefined || now < silentAt) return undefined;
          silentAt = undefined;
          return take();
        }
        fresh = false;
        const match = pattern.exec(recent);
        silentAt = match && isOpenEnded(pattern, match) ? driver.endpoint.now + SILENCE : undefined;
        if (match && silentAt === undefined) return take();
        recent = recent.slice(-lookBack);
        return undefined;
      },
      settleFor: take,
      objection: () => driver.target.health.unhandledInterrupt,
      finish: () => this.listeners.delete(listener),
    };
  }

  private decode(): void {
    if (this.decoded === this.length) return;
    const text = this.decoder.write(this.buffer.subarray(this.decoded, this.length) as Buffer);
    this.decoded = this.length;
    this.all += text;
    this.unread += text;
    for (const listener of this.listeners) listener(text);
  }

  /** A test that something was never printed would pass on a text that has lost it. */
  private requireWhole(): void {
    if (!this.isCut) return;
    throw new UserError(
      `Over ${MOST_BYTES / 2 ** 20} MiB have come from ${this.name}, so its start is lost. Check the text and clear() it as you go.`,
    );
  }

  private makeRoom(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    this.decode();
    const kept = this.length < MOST_BYTES ? this.length : MOST_BYTES / 2;
    const buffer = new Uint8Array(Math.max(2 * kept, kept + count, 256));
    buffer.set(this.buffer.subarray(this.length - kept, this.length));
    if (kept < this.length) [this.all, this.unread] = [this.all.slice(-kept), this.unread.slice(-kept)];
    this.isCut ||= kept < this.length;
    [this.buffer, this.length, this.decoded] = [buffer, kept, kept];
  }
}
