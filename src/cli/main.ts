#!/usr/bin/env node
import { describeError } from '../base/errors.js';
import { createLog } from '../host/logger.js';
import { runProgram } from './program.js';
import { EXIT_CODES } from './report.js';

function complain(error: unknown): number {
  createLog('error').error(describeError(error));
  return EXIT_CODES.couldNotRun;
}

process.on('uncaughtException', (error) => process.exit(complain(error)));
const exitCode = await runProgram(process.argv.slice(2)).catch(complain);
// An open standard input must not keep the program alive, but every message must get out first.
setImmediate(() => process.stderr.write('', () => process.exit(exitCode)));
