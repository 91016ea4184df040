// Every request but an abort is answered. Without the unlock code, the flash stays as it is.
import { runCommand } from '../../../src/commands/monitor.js';
import { DEMO, imageIn, letRun, startTarget } from '../bench.js';
import { mutateBytes, noise, word } from '../mutate.js';
import { check, checkEqual, type Trial } from '../trial.js';

const IMAGE = imageIn(DEMO);
const REPLY_ID = 0x5fd;
const ABORT = 4;
const PROGRAM_AREA = 0x1f50;

function sdo(command: number, index: number, subindex: number, value = 0) {
  const request = Buffer.of(command, index, index >> 8, subindex, 0, 0, 0, 0);
  request.writeUInt32LE(value, 4);
  return request;
}

const write = (index: number, subindex: number, size: number, value: number) =>
  sdo(0x33 - 4 * size, index, subindex, value);

/** After UM10398 26.6. */
function dialogue(trial: Trial): Buffer[] {
  const or = (usual: number) => (trial.oneIn(5) ? word(trial) : usual);
  const ram = () => or(0x1000_0800 + 4 * trial.below(0x500));
  const sectors = (index: number, subindex = 0) =>
    write(index, subindex, 2, or(trial.pick([0, 0x0700, 0x0302])));
  const triple = (index: number) => [
    write(index, 1, 4, or(256 * trial.below(128))),
    write(index, 2, 4, ram()),
    write(index, 3, 2, or(256)),
  ];
  const segments = (first: (toggle: number) => number) =>
    trial.some(8, () => noise(trial, 7)).map((data, turn) => Buffer.of(first((turn % 2) << 4), ...data));
  return trial.either(
    () => [
      write(0x5015, 0, 4, ram()),
      sdo(trial.pick([0x20, 0x21, 0x23]), PROGRAM_AREA, 1, or(14)),
      ...segments((toggle) => toggle | (trial.oneIn(3) ? trial.below(16) : 0)),
    ],
    () => [
      write(0x5010, 0, 4, ram()),
      write(0x5011, 0, 4, or(20)),
      sdo(0x40, PROGRAM_AREA, 1),
      ...segments((toggle) => 0x60 | toggle),
    ],
    () => [sectors(0x5020), ...triple(0x5050)],
    () => [sectors(0x5020), sectors(0x5030), sectors(0x5040, 1), ...triple(0x5060)],
    () => [write(0x5070, 1, 4, ram()), write(0x1f51, 1, 1, trial.below(4))],
    () => [
      sdo(
        trial.below(256),
        trial.pick([0x1000, 0x1018, 0x5000, 0x5040, 0x5100]),
        trial.below(6),
        word(trial),
      ),
    ],
    () => [noise(trial, trial.below(9))],
  );
}

export const quickCases = 10;

export function run(trial: Trial) {
  const target = startTarget({ part: 'LPC11C24' }, IMAGE);
  const { chip, can } = target.board;
  const level = trial.pick(['none', 'none', '1', '2']);
  for (const line of [`crp ${level}`, 'reset power', 'can ack on', 'isp can']) runCommand(target, line);
  let reply;
  can.adapter.carried.on(({ frame }) => frame.id === REPLY_ID && (reply = frame.data));
  // The ROM's own work takes no instructions, so any that run come from a Go command. One to the vectors boots anew.
  const { instructions } = chip.core;
  const inIsp = () => target.running && chip.rom.mode === 'can' && chip.core.instructions === instructions;
  const ask = (request: Buffer) => {
    reply = undefined;
    runCommand(target, `can send 67D#${request.toString('hex')}`);
    for (let turn = 0; turn < 200 && !reply && inIsp(); turn++) letRun(target, 1e6);
    check(
      !reply === (request[0] >> 5 === ABORT) || !inIsp(),
      reply ? 'an abort is answered' : 'no answer comes',
    );
    if (reply?.[0] >> 5 === ABORT) trial.refused++;
  };
  const unlocked = trial.oneIn(2);
  if (unlocked) ask(write(0x5000, 0, 2, 23130));
  const flash = chip.flash.bytes.slice();
  for (const request of Array.from({ length: 10 }, () => dialogue(trial)).flat()) {
    if (inIsp()) ask(trial.note(trial.oneIn(8) ? mutateBytes(trial, request).subarray(0, 8) : request));
  }
  if (unlocked) return;
  check(inIsp(), 'the chip has left ISP');
  checkEqual(chip.flash.bytes, flash, 'the flash has changed');
}
