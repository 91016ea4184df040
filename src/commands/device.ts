import { messageOf, UserError } from '../base/errors.js';
import { table } from '../base/format.js';
import { type AttachedDevice, describeDevice, findInput } from '../board/devices/devices.js';
import { type NamedInput, rangeOf } from '../board/devices/inputs.js';
import type { Command } from './command.js';

function summaryOf({ device, notes }: AttachedDevice): string[] {
  return [device.name, device.about ?? '', notes.join('; ')];
}

function inputRow({ info }: NamedInput): string[] {
  return [`  ${info.name}`, info.type === 'action' ? '' : rangeOf(info), info.about ?? ''];
}

function show(attached: AttachedDevice): string {
  const { device, inputs } = attached;
  try {
    const inputLines = inputs.length > 0 ? ['inputs:', table(inputs.map(inputRow))] : [];
    return [table([summaryOf(attached)]), describeDevice(device), ...inputLines].filter(Boolean).join('\n');
  } catch (error) {
    const text = `${device.name} cannot be shown, because its code failed: ${messageOf(error)}`;
    throw new UserError(text, { cause: error });
  }
}

export const device: Command = {
  name: 'device',
  usage: '[NAME [INPUT [VALUE]]]',
  summary: "List the board's devices, show one's state and inputs, or set an input",
  details: 'For example "device button press" or "device sensor temperature 31.5". --board attaches devices.',
  arity: [0, Infinity],
  // A device is outside the chip, where protection does not reach.
  worksWhenLocked: true,
  run({ target, args, textAfter }) {
    const { devices } = target.board;
    if (args.length === 0) return table(devices.all.map(summaryOf)) || 'No devices are attached.';
    const attached = devices.find(args[0]);
    if (args.length === 1) return show(attached);
    findInput(attached, args[1]).set(args.length > 2 ? textAfter(2).trim() : undefined);
    return '';
  },
};
