import { Board } from '../../../src/board/board.js';
import { vectorChecksum } from '../../../src/chip/flash.js';
import { randomProgram } from './random-program.js';

/** A board that has booted a random program. */
export function startRandomBoard(seed, engine, inRam, onlyShortBranches = false) {
  const program = randomProgram(seed, inRam, onlyShortBranches);
  program.flash.writeUInt32LE(vectorChecksum(program.flash), 0x1c);
  const board = new Board({ engine });
  board.probe.writeFlash({ address: 0, bytes: program.flash });
  board.probe.reset('power');
  board.probe.finishBoot();
  return { board, program };
}
