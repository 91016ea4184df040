/**
 * UART ISP character by character: echo, line ends, ESC and flow control (UM10398 26.4).
 * Unlike the real ROM, it keeps what the host sends during a reply, so commands can be piped in.
 */
import type { StateStore } from '../../../base/state.js';
import type { IspOperations } from './operations.js';
import { type PortAction, type Response, UartDialogue } from './uart-dialogue.js';

const ESC = '\x1b';
const XON = '\x11';
const XOFF = '\x13';
/** One character more ends the line, and is lost. */
const MAX_LINE = 69;
/** How far it reads ahead, to find ESC and XOFF. */
const MAX_UNREAD = 64;

function initialState() {
  return {
    unread: '',
    line: '',
    /** Echoes, and replies whose flash operation is over. */
    output: '',
    /** The reply to a command that has made the flash busy. */
    heldOutput: '',
    paused: false,
    /** A line has ended in CR, and its answer waits in case LF follows. */
    awaitsLf: false,
    hostSendsBareCr: false,
    action: null as PortAction | null,
  };
}

export class UartTerminal {
  private readonly state;
  private readonly dialogue: UartDialogue;

  constructor(
    states: StateStore,
    private readonly isp: IspOperations,
    partId: number,
  ) {
    this.state = states.keep('terminal', initialState());
    this.dialogue = new UartDialogue(states, isp, partId);
  }

  get synchronising(): boolean {
    return this.dialogue.phase === 'autobaud';
  }

  /** While paused it drops what it has no room for, or XON could never arrive. */
  get canReceive(): boolean {
    return this.state.paused || this.state.unread.length < MAX_UNREAD;
  }

  get awaitsLf(): boolean {
    return this.state.awaitsLf;
  }

  /** Whether the LF that is awaited is likely to come, and matters because it would be echoed. */
  get expectsLf(): boolean {
    return this.dialogue.echo && !this.state.hostSendsBareCr;
  }

  /** What the port must do once the reply has left the wire. Nothing more is read until `actionDone`. */
  get action(): PortAction | null {
    return this.state.output === '' ? this.state.action : null;
  }

  restart(): void {
    Object.assign(this.state, initialState());
    this.dialogue.restart();
  }

  actionDone(): void {
    this.state.action = null;
  }

  receive(byte: number): void {
    const { state } = this;
    const { phase } = this.dialogue;
    const character = String.fromCharCode(byte);
    if (character === XON || character === XOFF) {
      state.paused = character === XOFF && !this.synchronising;
      return;
    }
    if (character === ESC && (state.paused || phase === 'acknowledge')) {
      Object.assign(state, { unread: '', output: '', paused: false, awaitsLf: false });
    }
    if (state.unread.length < MAX_UNREAD) state.unread += character;
  }

  /** Deals with what has been received, as far as it can, and returns up to `room` characters to send. */
  transmit(room: number): string {
    const { state, isp } = this;
    if (!isp.busy) {
      state.output += state.heldOutput;
      state.heldOutput = '';
    }
    while (state.unread !== '' && state.output.length < Math.max(room, 1) && !isp.busy && !state.action)
      this.readOne();
    const text = state.paused ? '' : state.output.slice(0, room);
    state.output = state.output.slice(text.length);
    return text;
  }

  /** No LF has followed the CR. */
  giveUpOnLf(): void {
    this.state.hostSendsBareCr = true;
    this.endLine();
  }

  private readOne(): void {
    const { state, dialogue } = this;
    const character = state.unread.charAt(0);
    if (state.awaitsLf && character !== '\n') return this.giveUpOnLf();
    state.unread = state.unread.slice(1);
    // Hosts repeat the question until they hear the answer.
    const asks = character === '?' && state.line === '' && dialogue.phase === 'greeting';
    if (this.synchronising && character === '?') this.send(dialogue.greet());
    else if (!this.synchronising && !asks) this.type(character);
  }

  private type(character: string): void {
    const { state, dialogue } = this;
    if (dialogue.echo) state.output += character;
    if (character === ESC) {
      state.line = '';
      dialogue.abort();
    } else if (character === '\r') state.awaitsLf = true;
    else if (character === '\n' || state.line.length === MAX_LINE) {
      state.hostSendsBareCr = false;
      this.endLine();
    } else state.line += character;
  }

  private endLine(): void {
    const { state } = this;
    const { line } = state;
    state.line = '';
    state.awaitsLf = false;
    this.send(this.dialogue.respond(line));
  }

  private send({ lines, action }: Response): void {
    const { state } = this;
    state[this.isp.busy ? 'heldOutput' : 'output'] += lines.map((line) => `${line}\r\n`).join('');
    state.action = action ?? null;
  }
}
