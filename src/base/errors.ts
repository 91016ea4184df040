/** A problem that the user can put right. Its message names the cause and the way out, and is shown as it is. */
export class UserError extends Error {
  override readonly name: string = 'UserError';
}

/** What to tell the user about anything that was thrown. Never a stack trace. */
export function describeError(error: unknown): string {
  if (error instanceof UserError) return error.message;
  const detail = error instanceof Error ? error.message : String(error);
  return `Internal error: ${detail}. This is a bug in lpc111x-gdbserver; please report it.`;
}
