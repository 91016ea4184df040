// Installs and builds if it must, then serves the demo or whatever the arguments name. The server runs in
// this very process, so signals, the terminal and the exit code need no passing on.
import { existsSync } from 'node:fs';
import { checkNodeVersion, ensureBuilt, ensureInstalled, say } from './checkout.js';
import { DEMO, DEMO_BOARD, describeNextStep } from './gdb-command.js';

const PARENT = process.ppid;
const PARENT_POLL_MS = 200;
const READY = /^Info : Listening on port (\d+) for gdb connections$/m;

/** The port may be one that the system picks, so it is read from the server's announcement. */
function whenListening(listener) {
  const { stderr } = process;
  const { write } = stderr;
  stderr.write = (text, ...rest) => {
    const result = write.call(stderr, text, ...rest);
    const ready = READY.exec(String(text));
    if (ready) {
      stderr.write = write;
      listener(Number(ready[1]));
    }
    return result;
  };
}

/** npm passes a signal on to the shell that it started us with, and dash then dies without passing it further. */
function endWithParent() {
  const poll = setInterval(() => {
    if (process.ppid === PARENT) return;
    clearInterval(poll);
    process.kill(process.pid, 'SIGTERM');
  }, PARENT_POLL_MS).unref();
}

checkNodeVersion();
ensureInstalled();
ensureBuilt();

if (process.env.npm_lifecycle_event === 'start') {
  // npm runs scripts in the checkout's root, but the paths in the arguments are the user's.
  if (process.env.INIT_CWD) process.chdir(process.env.INIT_CWD);
  endWithParent();
}

const { loadProgram } = await import('../dist/bundle.cjs');
const { program } = loadProgram();
const args = process.argv.slice(2);
const { words, options } = program.previewArguments(args);
// The demo must not overwrite the firmware in a flash file.
const wantsDemo = words.length === 0 && !options.all('flash').some(existsSync);

whenListening((port) => say(describeNextStep(port, wantsDemo ? DEMO : words[0])));
await program.main(wantsDemo ? [DEMO, '--board', DEMO_BOARD, ...args] : args);
