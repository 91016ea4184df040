import { constants } from 'node:os';

/**
 * Calls back on the first SIGINT, SIGTERM or SIGHUP, with the exit code that a shell would give for it. Later
 * ones are ignored for a while, since wrappers such as npm pass on what the terminal has sent already.
 */
export function onTermination(listener: (exitCode: number) => void): void {
  const GRACE_MS = 5000;
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    const exitCode = 128 + constants.signals[signal];
    process.on(signal, () => {
      // A reader that has stalled must not keep the program from ending.
      setTimeout(() => process.exit(exitCode), GRACE_MS).unref();
      listener(exitCode);
    });
  }
}
