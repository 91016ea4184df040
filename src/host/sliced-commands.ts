import { Emitter } from '../base/emitter.js';
import { describeError, UserError } from '../base/errors.js';
import { formatTime, MICROSECOND } from '../base/units.js';
import { startCommand } from '../commands/monitor.js';
import type { BoardTarget } from '../debug/board-target.js';
import type { CommandRunner, Underway } from '../rsp/underway.js';
import type { Runner } from './runner.js';

/** It passes even while the chip is held, which is how a `sleep` finds that the firmware waits for input. */
const HEAD_START = 100 * MICROSECOND;

/** Runs clients' monitor commands. One that lets chip time pass goes on in slices, so that it shuts nobody out. */
export function slicedCommands(target: BoardTarget, runner: Runner): CommandRunner {
  let current: Underway | undefined;

  function finish(): void {
    current = undefined;
    runner.divert(undefined);
  }

  return (line) => {
    const passage = startCommand(target, line);
    if (typeof passage === 'string') return passage;
    if (current) throw new UserError('Another "advance" or "sleep" is under way. Wait for it to end.');
    if (passage(target.board.scheduler.now + HEAD_START)) return '';

    const command: Underway = {
      ended: new Emitter(),
      cancel() {
        if (current !== command) return;
        finish();
        const text = `"${line.trim()}" was cut short at ${formatTime(target.board.scheduler.now)}.`;
        target.notices.emit({ level: 'info', text });
      },
    };
    runner.divert((until) => {
      let outcome = { text: '', failed: false };
      try {
        if (!passage(until)) return;
      } catch (error) {
        outcome = { text: describeError(error), failed: true };
      }
      finish();
      command.ended.emit(outcome);
    });
    return (current = command);
  };
}
