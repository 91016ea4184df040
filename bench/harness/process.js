// Starts programs and measures them from outside. CPU time and memory come from Linux's /proc.
import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../scripts/checkout.js';

const TICKS_PER_SECOND = 100;
const MEMORY_POLL_MS = 50;

export const OURS = [process.execPath, join(ROOT, 'dist/cli.cjs')];
export const QEMU = ['qemu-system-arm', '-M', 'microbit', '-nodefaults', '-display', 'none', '-semihosting'];

const running = new Set();
process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')));

/** Seconds in user and system mode, from two neighbouring fields of proc_pid_stat(5). */
function statSeconds(pid, userField) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[userField - 3]) + Number(fields[userField - 2])) / TICKS_PER_SECOND;
}

/** The CPU time of every child that has ended. */
export const childrenCpuSeconds = () => statSeconds('self', 16);

export class Process {
  stdout = '';
  stderr = '';
  /** The most resident memory seen so far. */
  peakMegabytes = 0;

  constructor([program, ...args]) {
    this.command = [program, ...args].join(' ');
    const child = (this.child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'] }));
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
    return statSeconds(this.child.pid, 14);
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
