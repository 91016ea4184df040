import { messageOf } from '../../base/errors.js';
import type { DeviceView } from '../../board/devices/device.js';
import { type AttachedDevice, describeDevice, infoOf } from '../../board/devices/devices.js';
import type { DevicePart, DeviceState } from '../protocol.js';

function partOf(view: DeviceView): DevicePart {
  if (view.kind !== 'pixels') return view;
  const { pixels, ...rest } = view;
  const bits = Buffer.alloc(Math.ceil(pixels.length / 8));
  for (let index = 0; index < pixels.length; index++)
    if (pixels[index]) bits[index >> 3] |= 0x80 >> (index & 7);
  return { ...rest, bits: bits.toString('base64') };
}

/** A user's device may throw, or give what JSON cannot carry, and the rest of the page must go on. */
export function deviceStateOf(attached: AttachedDevice): DeviceState {
  const { device, notes } = attached;
  try {
    const { view, ...info } = infoOf(attached);
    const state = {
      ...info,
      parts: view.map(partOf),
      text: view.length > 0 ? undefined : describeDevice(device),
    };
    return JSON.parse(JSON.stringify(state)) as DeviceState;
  } catch (error) {
    const text = `It cannot be shown: ${messageOf(error)}`;
    return { name: device.name, about: '', wiring: notes, inputs: [], parts: [], text };
  }
}
