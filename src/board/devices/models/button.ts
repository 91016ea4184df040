import { MILLISECOND } from '../../../base/units.js';
import { deviceType, nanosecondsOf } from '../device-type.js';
import type { Device, DeviceBoard, DeviceView } from '../device.js';

export interface ButtonOptions {
  readonly name: string;
  readonly pin: string;
  /** The level while it is pressed. */
  readonly active?: 'high' | 'low';
  /** False leaves the pin to the chip's own resistor while the button is open. */
  readonly resistor?: boolean;
  readonly pressed?: boolean;
  /** How long its contacts chatter, in nanoseconds. */
  readonly bounce?: number;
}

const CLICK = 100 * MILLISECOND;
/** After the first edge. Even, so that the contact ends as the button is. */
const BOUNCES = 4;

export class Button implements Device {
  readonly name: string;
  readonly about: string;
  readonly state = { pressed: false, bouncesLeft: 0 };

  constructor(private readonly options: ButtonOptions) {
    this.name = options.name;
    this.about = `Button, ${options.active ?? 'low'} when pressed`;
    this.state.pressed = options.pressed ?? false;
  }

  connect(board: DeviceBoard): void {
    const { state } = this;
    const { active = 'low', resistor = true, bounce = 0 } = this.options;
    const [level, pull] = active === 'low' ? ([0, 'up'] as const) : ([1, 'down'] as const);
    const pin = board.pin(this.options.pin, { pull: resistor ? pull : undefined });
    const moveContact = () => {
      pin.drive(state.pressed === (state.bouncesLeft % 2 === 0) ? level : 'float');
      if (state.bouncesLeft > 0) bouncing.start(bounce / BOUNCES);
    };
    const bouncing = board.timer('bouncing', () => {
      state.bouncesLeft--;
      moveContact();
    });
    const clicking = board.timer('clicking', () => set(false));
    const set = (pressed: boolean) => {
      clicking.stop();
      if (pressed === state.pressed) return;
      state.pressed = pressed;
      state.bouncesLeft = bounce > 0 ? BOUNCES : 0;
      moveContact();
    };
    const click = () => {
      set(true);
      clicking.start(CLICK);
    };
    board.input('press', () => set(true), { type: 'action', about: 'Hold it down' });
    board.input('release', () => set(false), { type: 'action', about: 'Let it go' });
    board.input('click', click, { type: 'action', about: 'Press it for 100 ms' });
    board.input('pressed', set, { type: 'boolean', value: () => state.pressed });
    moveContact();
  }

  view(): DeviceView[] {
    return [{ kind: 'button', pressed: this.state.pressed, input: 'pressed' }];
  }

  describe(): string {
    return this.state.pressed ? 'pressed' : 'released';
  }
}

export const buttonType = deviceType({
  type: 'button',
  about: 'A push button',
  keys: (v) => ({
    pin: v.pin,
    active: v.optional(v.level, 'The level while it is pressed. Default low'),
    resistor: v.optional(v.flag, "False leaves the open button to the chip's own resistor"),
    pressed: v.optional(v.flag, 'Held down from the start'),
    bounce: v.optional(v.duration, 'How long its contacts chatter. Default 0'),
  }),
  create: (given) => new Button({ ...given, bounce: nanosecondsOf(given.bounce) }),
});
