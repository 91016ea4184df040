import { UserError } from '../base/errors.js';
import { pick } from '../base/names.js';
import { blocksIspPin } from '../chip/rom/crp.js';
import type { Command } from './command.js';

export const isp: Command = {
  name: 'isp',
  usage: '[uart|can]',
  summary: "Reset with PIO0_1 held low, and leave the boot ROM's ISP running",
  arity: [0, 1],
  worksWhenLocked: true,
  run({ target, args }) {
    const port = pick('ISP port', args.at(0) ?? 'uart', ['uart', 'can']);
    const { chip, probe } = target.board;
    if (port === 'can' && !chip.features.has('can')) {
      throw new UserError(`${chip.part.name} has no C_CAN. ISP over CAN needs an LPC11C12, C14, C22 or C24.`);
    }
    const reason = chip.rom.ispPinIgnoredBecause;
    if (reason !== undefined && chip.flash.holdsValidCode) {
      const wayOut = blocksIspPin(chip.rom.crp)
        ? 'The firmware itself can enter ISP through IAP, and "monitor erase" gives a blank chip.'
        : '"monitor reset power" clears it.';
      throw new UserError(
        `No ISP: the boot ROM ignores PIO0_1 and starts the user code, because ${reason}. ${wayOut}`,
      );
    }
    if (chip.power.mode === 'off' || chip.power.mode === 'reset') {
      throw new UserError(
        'No ISP: the chip has no power or is held in reset. See "monitor vdd" and "monitor pin PIO0_0".',
      );
    }
    target.run.resetAndHalt(() => probe.resetIntoIsp(port));
    target.resume({ kind: 'continue' });
    return `In ISP, waiting on ${chip.rom.mode === 'can' ? 'C_CAN' : 'the UART'}.`;
  },
};
