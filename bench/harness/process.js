// Starts programs and measures them from outside. CPU time and memory come from Linux's /proc.
import { spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../scripts/checkout.js';

const TICKS_PER_SECOND = 100;
const MEMORY_POLL_MS = 50;

const SEMIHOSTING = ['-semihosting-config', 'enable=on,target=native'];

export const OURS = [process.execPath, join(ROOT, 'dist/cli.cjs')];
export const QEMU = ['qemu-system-arm', '-M', 'microbit', '-nodefaults', '-display', 'none', ...SEMIHOSTING];

/** Extra certificates double the time that Node takes to start, which would flatter a ratio to it. */
const ENVIRONMENT = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };

const running = new Set();
process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')));

/** The CPU time of every child that has ended: cutime and cstime in proc_pid_stat(5). */
export function childrenCpuSeconds() {
  const [user, system] = readFileSync('/proc/self/stat', 'utf8').split(') ')[1].split(' ').slice(13);
  return (Number(user) + Number(system)) / TICKS_PER_SECOND;
}

export class Process {
  stdout = '';
  stderr = '';
  /** The most resident memory seen so far. */
  peakMegabytes = 0;

  constructor([program, ...args]) {
    this.command = [program, ...args].join(' ');
    const child = (this.child = spawn(program, args, {
      env: ENVIRONMENT,
      stdio: ['ignore', 'pipe', 'pipe'],
    }));
    running.add(child);
    child.stdout.on('data', (text) => (this.stdout += text));
    child.stderr.on('data', (text) => (this.stderr += text));
    const poll = setInterval(() => this.lookAtMemory(), MEMORY_POLL_MS).unref();
    child.on('exit', () => {
      running.delete(child);
      clearInterval(poll);
    });
    /** Resolves to the exit code. */
    this.exited = new Promise((resolve, reject) => child.on('close', resolve).on('error', reject));
  }

  /** The CPU time so far, of all its threads. */
  get cpuSeconds() {
    return readdirSync(`/proc/${this.child.pid}/task`).reduce((sum, id) => sum + this.threadSeconds(id), 0);
  }

  get mainThreadSeconds() {
    return this.threadSeconds(this.child.pid);
  }

  threadSeconds(id) {
    return parseInt(readFileSync(`/proc/${this.child.pid}/task/${id}/schedstat`, 'utf8')) / 1e9;
  }

  /** Resolves to the match, once standard error holds one. */
  waitFor(pattern) {
    return new Promise((resolve, reject) => {
      const look = () => pattern.test(this.stderr) && resolve(pattern.exec(this.stderr));
      this.child.stderr.on('data', look);
      this.exited.then(() => reject(new Error(`${this.command} ended early:\n${this.stderr}`)), reject);
      look();
    });
  }

  stop() {
    this.child.kill('SIGKILL');
    return this.exited;
  }

  lookAtMemory() {
    const kilobytes = /^VmHWM:\s*(\d+)/m.exec(readFileSync(`/proc/${this.child.pid}/status`, 'utf8'))?.[1];
    if (kilobytes) this.peakMegabytes = (kilobytes * 1024) / 1e6;
  }
}

/** Runs a command, which must succeed, from start to exit. */
export async function measure(command) {
  const [cpuBefore, wallBefore] = [childrenCpuSeconds(), performance.now()];
  const child = new Process(command);
  const exitCode = await child.exited;
  const wall = (performance.now() - wallBefore) / 1000;
  const { stdout, stderr, peakMegabytes } = child;
  if (exitCode !== 0) throw new Error(`${child.command} exited with ${exitCode}:\n${stdout}${stderr}`);
  return { wall, cpu: childrenCpuSeconds() - cpuBefore, peakMegabytes, stdout, stderr };
}
