// Whatever it is sent, the ROM comes to rest and answers again. Without the unlock code, the flash stays as it is.
import { runCommand } from '../../../src/commands/monitor.js';
import { uuLines } from '../../support/isp-host.js';
import { DEMO, imageIn, letRun, startTarget } from '../bench.js';
import { sumOf } from '../firmware-files.js';
import { mutateText, noise, word } from '../mutate.js';
import { check, checkEqual, type Trial } from '../trial.js';

const IMAGE = imageIn(DEMO);
const [ESC, XON, XOFF] = '\x1b\x11\x13';
const LONGEST_INPUT = 8000;
const SYNCHRONISE = ['?', 'Synchronized\r\n', '12000\r\n'];

function request(trial: Trial): string {
  const or = (usual: number) => (trial.oneIn(5) ? word(trial) : usual);
  const ram = () => or(0x1000_0300 + 4 * trial.below(0x700));
  const flash = () => or(256 * trial.below(128));
  const sectors = () => `${or(trial.below(3))} ${or(2 + trial.below(6))}`;
  const data = noise(trial, 4 * trial.below(60));
  return trial.either(
    () => [`W ${ram()} ${or(data.length)}`, ...uuLines(data), or(sumOf(data))].join('\r\n'),
    () => `R ${trial.either(ram, flash)} ${or(4 * trial.below(300))}`,
    () => `P ${sectors()}\r\nC ${flash()} ${ram()} ${or(trial.pick([256, 512, 1024, 4096]))}`,
    () => `P ${sectors()}\r\nE ${sectors()}`,
    () => trial.pick([`I ${sectors()}`, `M ${flash()} ${ram()} ${or(64)}`]),
    () => trial.pick([`B ${or(57600)} ${or(2)}`, `A ${or(0)}`, `U ${word(trial)}`, `G ${ram()} T`]),
    () => trial.pick(['OK', 'OK', 'RESEND', 'J', 'K', 'N', '?', ESC, XON, XOFF]),
    () => noise(trial, trial.below(100)).toString('latin1'),
  );
}

export const quickCases = 6;

export function run(trial: Trial) {
  const target = startTarget({ part: trial.pick(['LPC1114/302', 'LPC1115', 'LPC11C24']) }, IMAGE);
  const { chip, uart } = target.board;
  for (const line of [`crp ${trial.pick(['none', 'none', '1', '2'])}`, 'reset power', 'isp'])
    runCommand(target, line);
  let reply = '';
  uart.received.on((byte) => (reply += String.fromCharCode(byte)));
  // The ROM's own work takes no instructions, so any that run come from a Go command.
  const { instructions } = chip.core;
  const inIsp = () => target.running && chip.rom.mode !== 'user' && chip.core.instructions === instructions;
  const exchange = (text: string) => {
    reply = '';
    uart.send(Buffer.from(text.slice(0, LONGEST_INPUT), 'latin1'));
    for (let turn = 0; inIsp() && (turn === 0 || chip.quietUntil !== Infinity); turn++) {
      check(turn < 100_000, 'the chip does not come to rest');
      letRun(target, 1e6);
    }
    return reply;
  };
  const [synchronised, unlocked] = [!trial.oneIn(8), trial.oneIn(2)];
  if (synchronised) SYNCHRONISE.forEach(exchange);
  if (unlocked) exchange('U 23130\r\n');
  const flash = chip.flash.bytes.slice();
  for (let count = 0; count < 25 && inIsp(); count++) {
    const text = `${request(trial)}\r\n`;
    if (/^([1-9]\d?)\r$/m.test(exchange(trial.note(trial.oneIn(5) ? mutateText(trial, text) : text))))
      trial.refused++;
  }
  if (!unlocked) checkEqual(chip.flash.bytes, flash, 'the flash has changed');
  // XON may let a Go command through that has been waiting.
  if (inIsp()) exchange(`${XON}${ESC}x\r\n`);
  if (!inIsp()) return check(unlocked, 'the chip has left ISP');
  if (!synchronised) SYNCHRONISE.forEach(exchange);
  check(
    /^(K\r\n)?0\r\n\d+\r\n\d+\r\n$/.test(exchange('K\r\n')),
    `the last answer is ${JSON.stringify(reply)}`,
  );
}
