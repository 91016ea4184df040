import { advance } from './advance.js';
import { catchCommand } from './catch.js';
import type { Command } from './command.js';
import { crp } from './crp.js';
import { erase } from './erase.js';
import { fault } from './fault.js';
import { halt } from './halt.js';
import { isp } from './isp.js';
import { limits } from './limits.js';
import { reads } from './reads.js';
import { reg } from './reg.js';
import { reset } from './reset.js';
import { speed } from './speed.js';
import { status } from './status.js';
import { stepIntoHandlers } from './step-into-handlers.js';
import { stopIn } from './stop-in.js';
import { time } from './time.js';

/** In the order in which `help` lists them. A new command is a module and a line here. */
export const COMMANDS: readonly Command[] = [
  status,
  reset,
  halt,
  isp,
  crp,
  erase,
  limits,
  catchCommand,
  stepIntoHandlers,
  fault,
  time,
  stopIn,
  advance,
  speed,
  reg,
  reads,
];
