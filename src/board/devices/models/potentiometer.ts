import { deviceType } from '../device-type.js';
import type { Device, DeviceBoard, DeviceView } from '../device.js';

interface PotentiometerOptions {
  readonly name: string;
  readonly pin: string;
  /** In percent, from the end at ground. */
  readonly position?: number;
}

/** A linear potentiometer between ground and VDD, with its wiper on a pin. */
class Potentiometer implements Device {
  readonly name: string;
  readonly about = 'Potentiometer across the supply';
  readonly state;

  constructor(private readonly options: PotentiometerOptions) {
    this.name = options.name;
    this.state = { position: options.position ?? 50 };
  }

  connect(board: DeviceBoard): void {
    const { state } = this;
    const wiper = board.pin(this.options.pin);
    const turn = (position: number) => {
      state.position = position;
      wiper.setRatio(position / 100);
    };
    board.input('position', turn, {
      type: 'number',
      min: 0,
      max: 100,
      step: 1,
      unit: '%',
      value: () => state.position,
    });
    turn(state.position);
  }

  view(): DeviceView[] {
    return [{ kind: 'knob', position: this.state.position / 100, input: 'position' }];
  }

  describe(): string {
    return `position: ${this.state.position} %`;
  }
}

export const potentiometerType = deviceType({
  type: 'potentiometer',
  about: 'A potentiometer across the supply',
  isAnalog: true,
  keys: (v) => ({
    pin: v.pin.describe("One of the ADC's inputs"),
    position: v.optional(v.number(0, 100, /%$/), 'In percent. Default 50'),
  }),
  create: (given) => new Potentiometer(given),
});
