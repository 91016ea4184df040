import { UserError } from '../base/errors.js';
import { parseCommand, runCommand } from '../commands/monitor.js';
import type { Machine } from './machine.js';

/** They would move one board's time without the others'. */
const ALONE_ONLY = ['advance', 'sleep', 'snapshot'];

export function runMonitor(machine: Machine, line: string): string {
  const { name } = parseCommand(line).command;
  if (machine.timeline.joined && ALONE_ONLY.includes(name))
    throw new UserError(`"${name}" works on one board's time, and so not on boards that are joined.`);
  machine.rest();
  return runCommand(machine.target, line);
}
