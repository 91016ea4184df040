import type * as Api from './api.js';
import { checkBytes } from './checks.js';
import type { Machine } from './machine.js';
import type { Transcript } from './transcript.js';
import type { Waiter } from './wait.js';

export class Terminal implements Api.Terminal {
  readonly #transcript: Transcript;
  readonly #wait: Waiter;
  readonly #send: (bytes: Uint8Array) => void;

  constructor(transcript: Transcript, wait: Waiter, send: (bytes: Uint8Array) => void) {
    this.#transcript = transcript;
    this.#wait = wait;
    this.#send = send;
  }

  get text(): string {
    return this.#transcript.text;
  }

  get bytes(): Uint8Array {
    return this.#transcript.bytes;
  }

  waitFor(text: string, options?: Api.WaitOptions): Promise<string>;
  waitFor(pattern: RegExp, options?: Api.WaitOptions): Promise<RegExpExecArray>;
  waitFor(wanted: string | RegExp, options?: Api.WaitOptions): Promise<string | RegExpExecArray> {
    return this.#wait(options, () => this.#transcript.goal(wanted));
  }

  clear(): void {
    this.#transcript.clear();
  }

  send(data: string | ArrayLike<number>): void {
    this.#send(checkBytes(data));
  }
}

export class SemihostingTerminal extends Terminal implements Api.SemihostingTerminal {
  readonly #machine: Machine;

  constructor(machine: Machine, wait: Waiter) {
    super(machine.semihosting, wait, (bytes) => {
      machine.input.send(bytes);
      machine.wakeIfDebugged();
    });
    this.#machine = machine;
  }

  end(): void {
    this.#machine.input.end();
    this.#machine.wakeIfDebugged();
  }
}
