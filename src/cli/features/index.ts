import type { HostFeature } from '../host-feature.js';
import { boardFile } from './board-file.js';
import { can } from './can.js';
import { diagnostics } from './diagnostics.js';
import { flashFile } from './flash-file.js';
import { history } from './history.js';
import { coverage, profile } from './measuring.js';
import { progress } from './progress.js';
import { rtt } from './rtt.js';
import { semihosting } from './semihosting.js';
import { timedCommands } from './timed-commands.js';
import { uart } from './uart.js';
import { waveforms } from './waveforms.js';

/** Attached, started and finished in this order. A new group of options is a module and a line here. */
export const FEATURES: readonly HostFeature[] = [
  history,
  boardFile,
  diagnostics,
  coverage,
  profile,
  timedCommands,
  uart,
  semihosting,
  rtt,
  can,
  waveforms,
  flashFile,
  progress,
];
