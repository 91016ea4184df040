import type { Rig } from './rig.js';

/**
 * Runs one rig for a while, moves its state to a second, and runs both on. Returns the two final states, which
 * are equal if nothing that matters lives outside the saved state. `poke` acts on each rig after the move.
 */
export function statesAfterMove(start: () => Rig, before: string, after: string, poke?: (rig: Rig) => void) {
  const [original, copy] = [start(), start()];
  original.runFor(before);
  copy.board.states.restore(original.board.states.save());
  return [original, copy].map((rig) => {
    poke?.(rig);
    rig.runFor(after);
    return rig.board.states.save();
  });
}
