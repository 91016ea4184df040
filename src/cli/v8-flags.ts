/**
 * V8's flags are the whole process's, so the library leaves them alone. Each is set only once it is needed, since from
 * then on Node's own modules load without their cached code.
 */
import { setFlagsFromString } from 'node:v8';
import type { BoardTarget } from '../target/board-target.js';

/** V8 lets the heap grow to four times what is in use, which would make 64 MB of history cost 256. */
const SMALL_HEAP = '--heap-growing-percent=30';
/**
 * The way from translated code to a register is many small calls, and V8 stops inlining them too soon. Twice these
 * sizes would make runs of a few seconds a fifth slower, waiting for its compiler.
 */
const DEEP_INLINING = [
  '--max-inlined-bytecode-size=700',
  '--max-inlined-bytecode-size-cumulative=4000',
  '--max-inlined-bytecode-size-absolute=8000',
  '--min-inlining-frequency=0.03',
].join(' ');

export function tuneV8(target: BoardTarget): void {
  const { translated, becameBusy } = target.board.chip.core;
  becameBusy.on(() => setFlagsFromString(`${DEEP_INLINING} ${SMALL_HEAP}`));
  const stopListening = translated.on(() => {
    if (!target.canReverse) return;
    stopListening();
    setFlagsFromString(SMALL_HEAP);
  });
}
