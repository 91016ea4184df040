import { quote } from '../base/format.js';
import { type Duration, formatTime, parseDuration } from '../base/units.js';
import { Expectation } from '../debug/expectation.js';
import type { StopEvent } from '../debug/target.js';
import { createLog } from '../host/logger.js';
import { whenDormant } from './dormancy.js';
import { FAILURE_SNAPSHOT_OPTION } from './features/history.js';
import { flagOption, type Options, type OptionSpecs, valueOption } from './options.js';
import { type Ending, EXIT_CODES } from './report.js';
import { Workbench } from './workbench.js';

export const RUN_OPTIONS: OptionSpecs = {
  for: valueOption('Stop after this much chip time, such as 10ms or 1000cycles'),
  expect: valueOption('Stop, successfully, once the firmware has printed this text'),
  'no-stop-on-fault': flagOption('For firmware that handles its own HardFaults'),
  ...FAILURE_SNAPSHOT_OPTION,
};

const EXPECTATION_MET: Ending = { reason: 'expect', exitCode: EXIT_CODES.success };

/** A process has only 8 bits for its code, and a failure must not come out as 0. */
function processExitCode(code: number): number {
  return code !== 0 && code % 256 === 0 ? EXIT_CODES.failure : code & 0xff;
}

/** Undefined for a stop that only a debugger would care about, such as a timed `reset`. */
function endingOf(stop: StopEvent): Ending | undefined {
  if (stop.reason === 'exit') return { reason: 'exit', exitCode: processExitCode(stop.code) };
  if (stop.reason === 'time') return { reason: 'time', exitCode: EXIT_CODES.success };
  const crashed =
    stop.reason === 'hardfault' ||
    stop.reason === 'lockup' ||
    stop.reason === 'bkpt' ||
    stop.reason === 'hazard';
  return crashed ? { reason: stop.reason, exitCode: EXIT_CODES.crashed } : undefined;
}

/** Resolves to the first reason to end. */
function runToEnd(bench: Workbench, limit?: Duration, expectation?: Expectation): Promise<Ending> {
  const { target } = bench;
  return new Promise((resolve) => {
    let ended = false;
    const end = (ending: Ending) => {
      ended = true;
      resolve(ending);
      target.halt();
    };
    void bench.termination.requested.then((exitCode) => end({ reason: 'signal', exitCode }));
    bench.failed.on(() => end({ reason: 'error', exitCode: EXIT_CODES.couldNotRun }));
    target.printed.on(({ source, bytes }) => {
      expectation?.feed(source, bytes);
      if (expectation?.met) end(EXPECTATION_MET);
    });
    target.stopped.on((stop) => {
      const ending = endingOf(stop);
      if (ending) end(ending);
      else queueMicrotask(() => ended || target.resume({ kind: 'continue' }));
    });
    if (limit)
      target.run.agenda.add(target.run.agenda.momentIn(limit), () =>
        end({ reason: 'time', exitCode: EXIT_CODES.success }),
      );
    // Cycles stop with the clock, so a limit in cycles may never be reached.
    if (limit?.unit !== 'ns')
      whenDormant(bench, () => end({ reason: 'asleep', exitCode: EXIT_CODES.timedOut }));
    target.resume({ kind: 'continue' });
  });
}

/** Judges the run once the bytes that were still in the UART have come out. */
function conclude(bench: Workbench, ending: Ending, expectation: Expectation | undefined): Ending {
  const { log, target, options } = bench;
  const { reason, exitCode } = ending;
  const cutShort = reason === 'signal' || reason === 'error';
  // The text was printed before whatever ended the run, even if its last bytes were still in the UART.
  if (expectation?.met && !cutShort) return EXPECTATION_MET;
  if (reason === 'asleep') {
    const where = target.board.chip.rom.mode === 'user' ? 'is asleep' : 'is in the boot ROM';
    log.error(`The chip ${where}, and nothing is left that could wake it.`);
  }
  if (!expectation || cutShort) return ending;
  const elapsed = formatTime(target.board.scheduler.now);
  log.error(`The firmware did not print ${quote(options.text('expect') ?? '')} in ${elapsed}.`);
  if (reason === 'time') return { reason: 'timeout', exitCode: EXIT_CODES.timedOut };
  return { reason, exitCode: exitCode || EXIT_CODES.failure };
}

/** Runs firmware with no debugger. Resolves to the exit code. */
export async function run(options: Options): Promise<number> {
  const limit = options.parse('for', parseDuration);
  const expectation = options.parse('expect', (text) => new Expectation(Buffer.from(text)));
  const bench = await Workbench.create(options, { unattended: true, defaultSpeed: Infinity, createLog });
  bench.target.board.chip.core.debug.catchHardFault = !options.flag('no-stop-on-fault');
  await bench.open();
  const ending = await runToEnd(bench, limit, expectation);
  return bench.close(() => conclude(bench, ending, expectation));
}
