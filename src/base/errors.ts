/** A problem that the user can put right. Its message names the cause and the way out, and is shown as it is. */
export class UserError extends Error {
  override readonly name: string = 'UserError';
}

/** Code that is not ours may throw anything. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** What to tell the user about anything that was thrown. Never a stack trace. */
export function describeError(error: unknown): string {
  if (error instanceof UserError) return error.message;
  return `Internal error: ${messageOf(error)}. This is a bug in lpc111x-gdbserver; please report it.`;
}
