// Runs the built program. Whatever is started here is ended when the test is.
import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { onCleanup } from './cleanup.js';
import { Transcript } from './transcript.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = `${ROOT}dist/cli.cjs`;

export class Program {
  readonly child: ChildProcessWithoutNullStreams;
  readonly stdout: Transcript;
  readonly stderr: Transcript;
  /** The exit code, or null after a signal. All output has arrived by then. */
  readonly exited: Promise<number | null>;

  constructor(command: string, args: string[], cwd = ROOT) {
    this.child = spawn(command, args, { cwd });
    this.stdout = new Transcript(this.child.stdout);
    this.stderr = new Transcript(this.child.stderr);
    // Writing to a program that has ended shows up as its missing answer.
    this.child.stdin.on('error', () => undefined);
    this.exited = new Promise((resolve, reject) => this.child.on('close', resolve).on('error', reject));
    onCleanup(() => this.stop('SIGKILL'));
  }

  stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<number | null> {
    this.child.kill(signal);
    return this.exited;
  }
}

export class Server extends Program {
  /** The GDB port, once `startServer` has returned. */
  port = 0;

  constructor(args: string[], cwd?: string, nodeOptions: string[] = []) {
    super(process.execPath, [...nodeOptions, CLI, ...args], cwd);
  }

  async portFor(purpose: 'gdb' | 'uart' | 'can' | 'rtt' | 'web'): Promise<number> {
    const announcement = new RegExp(`^Info : Listening on port (\\d+) for ${purpose} connections$`, 'm');
    return Number((await this.stderr.waitFor(announcement))[1]);
  }
}

/** Serves on a free port, and returns when it is ready. */
export async function startServer(args: string[] = [], cwd?: string): Promise<Server> {
  const server = new Server([...args, '--port', '0'], cwd);
  server.port = await server.portFor('gdb');
  return server;
}
