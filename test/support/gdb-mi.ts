// A real GDB behind its machine interface, as debug adapters drive it.
import { Program } from './server.js';

export class GdbMi extends Program {
  private token = 0;

  constructor(program: string, cwd: string) {
    // A loaded machine may take longer than GDB's usual two seconds.
    super(program, ['-nx', '-q', '--interpreter=mi2', '-iex', 'set remotetimeout 40'], cwd);
  }

  /** Commands without their leading dash, which must all succeed. Returns the result record of the last. */
  async send(...commands: string[]): Promise<string> {
    let result = '';
    for (const command of commands) {
      this.child.stdin.write(`${++this.token}-${command}\n`);
      [, result] = await this.stdout.waitFor(new RegExp(`^${this.token}\\^(.*)\\n`, 'm'));
      if (result.startsWith('error')) throw new Error(`${command}: ${result}`);
    }
    return result;
  }

  /** Sends the commands, and returns the record of the stop that follows. */
  async stopAfter(...commands: string[]): Promise<string> {
    const start = this.stdout.text.length;
    await this.send(...commands);
    return (await this.stdout.waitFor(/^\*stopped.*\n/m, start))[0];
  }
}

export const cli = (command: string) => `interpreter-exec console "${command}"`;
