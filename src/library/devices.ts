import { UserError } from '../base/errors.js';
import type { Board } from '../board/board.js';
import { describeDevice, findInput } from '../board/devices/devices.js';
import { hasCells } from '../board/devices/models/cells.js';
import { ERASED } from '../chip/memory-map.js';
import type * as Api from './api.js';
import { checkBytes, checkText } from './checks.js';
import { appendBounded } from './lists.js';

/** Any device by its name, whether the test wrote it or not. */
export class DeviceHandles {
  private readonly events = new Map<string, Api.DeviceEvent[]>();

  constructor(private readonly board: Board) {
    board.devices.events.on(({ device, ...event }) => appendBounded(this.eventsOf(device), event));
  }

  find(name: string): Api.AttachedDevice {
    const attached = this.board.devices.find(name);
    const { device } = attached;
    const cells = () => {
      if (hasCells(device)) return device.cells;
      throw new UserError(`${device.name} is not an EEPROM or a flash chip, so it has no memory.`);
    };
    const handle: Api.AttachedDevice = {
      name: device.name,
      events: this.eventsOf(device.name),
      get text() {
        return describeDevice(device);
      },
      get view() {
        return device.view?.() ?? [];
      },
      get memory() {
        return cells().bytesOf();
      },
      set memory(given) {
        const bytes = checkBytes(given);
        const { size } = cells();
        if (bytes.length > size)
          throw new UserError(`${device.name} holds ${size} bytes, not ${bytes.length}.`);
        const all = new Uint8Array(size).fill(ERASED);
        all.set(bytes);
        cells().load(all);
      },
      set: (input, value) => findInput(attached, checkText('An input', input)).set(value),
    };
    // So that printing or copying it does not throw.
    return Object.defineProperty(handle, 'memory', { enumerable: false });
  }

  private eventsOf(name: string): Api.DeviceEvent[] {
    const events = this.events.get(name) ?? [];
    this.events.set(name, events);
    return events;
  }
}
