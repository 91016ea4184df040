import { table } from '../base/format.js';
import { type AttachedDevice, describeDevice } from '../board/devices/devices.js';
import type { Command } from './command.js';

function summaryOf({ device, notes }: AttachedDevice): string[] {
  return [device.name, device.about ?? '', notes.join('; ')];
}

export const device: Command = {
  name: 'device',
  usage: '[NAME]',
  summary: 'List the devices on the board, or show the state of one',
  arity: [0, 1],
  // A device is outside the chip, where protection does not reach.
  worksWhenLocked: true,
  run({ target, args }) {
    const { devices } = target.board;
    if (args.length === 0) return table(devices.all.map(summaryOf)) || 'No devices are attached.';
    const attached = devices.find(args[0]);
    return `${table([summaryOf(attached)])}\n${describeDevice(attached.device)}`.trimEnd();
  },
};
