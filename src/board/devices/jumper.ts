/** Bare wire between pins. All the pins that it joins take the level of the one that is driven hardest. */
import { lowBits, lowestBit } from '../../base/bits.js';
import type { StateStore } from '../../base/state.js';
import { MICROSECOND } from '../../base/units.js';
import { type Drive, RELEASED } from '../../chip/pins/output.js';
import { Output, type Pin } from '../../chip/pins/pin.js';
import type { Pins } from '../../chip/pins/pins.js';
import type { Alarm } from '../../chip/time/scheduler.js';
import type { DeviceContext } from './device-context.js';

/** Outputs that work side by side are switched one after the other. */
const LONGEST_OVERLAP = 10 * MICROSECOND;

class JumperEnd extends Output {
  constructor(
    states: StateStore,
    name: string,
    readonly far: Pin,
  ) {
    super(states, name);
  }
}

/** Without a peripheral's own output, which comes first. */
const wiresAt = (pin: Pin) => pin.outputs.slice(pin.isOutput && pin.setup.signal !== 'GPIO' ? 1 : 0);
const endsAt = (pin: Pin) => pin.outputs.filter((output) => output instanceof JumperEnd);

/** Ranks are as on one pin, the strongest first. Each has a low and then a high, so the lowest bit is the level. */
const [CHIP, OUTSIDE, BOARD_RESISTOR, CHIP_RESISTOR, NOTHING] = [0, 2, 4, 6, 8];
const SHORT_CIRCUIT = 0b11 << CHIP;

/** What a pin would do without its jumpers. */
function rankOf(pin: Pin, others: readonly Output[]): number {
  const { chipDrive, boardPull, setup } = pin;
  if (chipDrive !== RELEASED) return CHIP + chipDrive;
  let drive: Drive = RELEASED;
  for (const output of others) if (output.drive < drive) drive = output.drive;
  if (drive !== RELEASED) return OUTSIDE + drive;
  if (pin.isPulledUpByBoard || boardPull === 0) return BOARD_RESISTOR + Number(boardPull !== 0);
  return setup.pull === 'up' ? CHIP_RESISTOR + 1 : setup.pull === 'down' ? CHIP_RESISTOR : NOTHING;
}

export class Jumper {
  /** Its own two pins, and those that other jumpers join to them. */
  private net: { pin: Pin; ends: Output[]; others: Output[] }[] = [];
  /** The first of them that is driven hardest. */
  private source: Pin | undefined = undefined;
  /** Counted, so that an update can tell that another within it has done its work. */
  private updates = 0;
  private readonly shorted: Alarm;
  private readonly followed = new Set<Output>();

  constructor(
    context: DeviceContext,
    pins: Pins,
    private readonly from: Pin,
    private readonly to: Pin,
    warn: (text: string) => void,
  ) {
    const { states } = context;
    this.shorted = context.alarm('shorted', () => {
      const [high, low] = [this.outputAt(1), this.outputAt(0)];
      if (high && low)
        warn(
          `the chip drives ${high.name} high and ${low.name} low, which is a short circuit. Make one an input.`,
        );
    });
    from.connect(new JumperEnd(states, 'from', to));
    to.connect(new JumperEnd(states, 'to', from));
    for (const pin of [from, to]) {
      pin.watch(this.update);
      pin.floated.on(this.update);
    }
    // The UART's wire moves with its function, from pin to pin.
    const retrace = () => {
      this.trace();
      this.update();
    };
    for (const event of [pins.configured, pins.padAdjusted, ...pins.all.map((pin) => pin.rewired)])
      event.on(retrace);
    states.restored.on(() => this.trace());
    retrace();
  }

  private trace(): void {
    const pins = new Set([this.from, this.to]);
    for (const pin of pins) for (const { far } of endsAt(pin)) pins.add(far);
    // Every jumper of a net must find the same source among equals.
    this.net = [...pins]
      .sort((a, b) => a.port - b.port || a.bit - b.bit)
      .map((pin) => {
        const others = wiresAt(pin).filter((output) => !(output instanceof JumperEnd));
        return { pin, ends: endsAt(pin), others };
      });
    // The jumper's own low would hide a change of these.
    for (const output of this.net.flatMap(({ others }) => others)) {
      if (!this.followed.has(output)) output.watch(this.update);
      this.followed.add(output);
    }
  }

  /** An edge may be answered at once, so the net is looked at afresh after each. */
  private readonly update = (): void => {
    const updates = ++this.updates;
    let ranks = this.findSource();
    for (const { pin, ends } of this.net) {
      for (const end of ends) {
        const drive = ranks === 0 || pin === this.source ? RELEASED : ((lowestBit(ranks) & 1) as Drive);
        if (end.drive === drive) continue;
        end.set(drive);
        if (this.updates !== updates) return;
        ranks = this.findSource();
      }
    }
    if ((ranks & SHORT_CIRCUIT) !== SHORT_CIRCUIT) this.shorted.cancel();
    else if (!this.shorted.armed) this.shorted.after(LONGEST_OVERLAP);
  };

  /** Returns a bit for each rank that a pin has. */
  private findSource(): number {
    let ranks = 0;
    for (const { pin, others } of this.net) {
      const rank = rankOf(pin, others);
      if (rank === NOTHING) continue;
      if ((ranks & lowBits(rank + 1)) === 0) this.source = pin;
      ranks |= 1 << rank;
    }
    return ranks;
  }

  private outputAt(level: Drive): Pin | undefined {
    return this.net.find(({ pin }) => pin.chipDrive === level)?.pin;
  }
}
