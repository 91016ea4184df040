import { pick } from '../base/names.js';
import { parseCrystal } from '../board/crystal.js';
import { BARE_BOARD, buildBoard } from '../board/description/description.js';
import { ENGINES } from '../chip/chip.js';
import { findPart } from '../chip/parts/part.js';
import { scheduleBoardCommands } from '../commands/board-commands.js';
import { BoardTarget } from '../debug/board-target.js';
import { parseHazardSetting } from '../debug/hazards/kinds.js';
import { MAX_FIRMWARE_BYTES } from '../firmware/parse.js';
import { FileRoot } from '../host/file-root.js';
import { readPlainFile } from '../host/files.js';
import { SemihostFiles } from '../host/semihost-files.js';
import { snapshotFilesIn } from '../host/snapshots/files.js';
import type * as Api from './api.js';
import type * as BoardFiles from './board-files.js';
import { checkOptions, checkPath, checkText } from './checks.js';
import { Machine } from './machine.js';

const OPTIONS: Record<keyof Api.BoardOptions, true> = {
  firmware: true,
  part: true,
  crystal: true,
  boardFile: true,
  timeout: true,
  stopOnFault: true,
  hazards: true,
  history: true,
  coverage: true,
  profile: true,
  semihostRoot: true,
  semihostArgs: true,
  patchChecksum: true,
  ignoreCrp: true,
  engine: true,
};

export function boardFiles(): typeof BoardFiles {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- import() would make the constructor async.
  return require('./board-files.js') as typeof BoardFiles;
}

function given<Result>(
  value: string | number | undefined,
  parse: (text: string) => Result,
): Result | undefined {
  return value === undefined ? undefined : parse(String(value));
}

function joinToFiles(target: BoardTarget, { semihostRoot, semihostArgs }: Api.BoardOptions): void {
  const root = new FileRoot(semihostRoot === undefined ? undefined : checkPath(semihostRoot));
  const { host } = target.semihosting;
  host.files = new SemihostFiles(root);
  host.commandLine = `firmware ${checkText('"semihostArgs"', semihostArgs ?? '')}`.trimEnd();
  target.snapshots.files = snapshotFilesIn(() => root);
  target.symbolFile.read = (name) => readPlainFile(root.pathOf(name), MAX_FIRMWARE_BYTES);
}

export function buildMachine(owner: Api.Board, options: Api.BoardOptions): Machine {
  checkOptions(options, Object.keys(OPTIONS));
  const { boardFile, stopOnFault = true, patchChecksum, ignoreCrp } = options;
  const overrides = {
    part: given(options.part, findPart),
    crystalHz: given(options.crystal, parseCrystal),
    engine: given(options.engine, (text) => pick('engine', text, ENGINES)),
  };
  const file = boardFile === undefined ? undefined : boardFiles().readBoardFile(checkPath(boardFile));
  const board = buildBoard(file?.description ?? BARE_BOARD, overrides, file?.locate);
  const target = new BoardTarget(board, { patchChecksum, ignoreCrp });
  const machine = new Machine(owner, target);
  board.chip.core.debug.catchHardFault = stopOnFault;
  if (options.hazards !== undefined) {
    const { mode, kinds } = parseHazardSetting(checkText('"hazards"', options.hazards));
    target.hazards.setMode(mode, kinds);
  }
  joinToFiles(target, options);
  if (file) {
    boardFiles().fillMemories(board, file);
    scheduleBoardCommands(target, file.description.commands ?? [], file.locate, ({ message }) =>
      machine.fail({ reason: 'stopped', text: message }),
    );
  }
  return machine;
}
