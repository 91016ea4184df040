import type { Emitter } from '../base/emitter.js';

/** A monitor command that goes on after it has been started, while the server attends to others. */
export interface Underway {
  readonly ended: Emitter<{ readonly text: string; readonly failed: boolean }>;
  /** Ends it where it has got to, with no `ended`. It has no effect once the command is over. */
  cancel(): void;
}

/** Runs a monitor command. Its text has no final newline. It throws a UserError. */
export type CommandRunner = (line: string) => string | Underway;
