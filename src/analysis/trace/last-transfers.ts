import { paragraph } from '../places.js';
import { byTime } from './events.js';
import { Latest } from './latest.js';
import type { StreamParts } from './source.js';
import { EventStream, type Subscription } from './stream.js';
import { describeEvents, FRAMES_SHOWN } from './text.js';

const SHOWN = 5;

/** What the buses carried last, for the report of a failure. What the UART carried has been printed anyway. */
export class LastTransfers {
  private readonly latest = new Latest(SHOWN);
  private readonly subscription: Subscription;

  constructor(private readonly target: StreamParts) {
    this.subscription = new EventStream(target).listen(['i2c', 'spi', 'can'], this.latest.add, {
      framesWanted: FRAMES_SHOWN,
    });
  }

  /** Undefined if there has been none. */
  describe(): string | undefined {
    const { symbols, protection } = this.target;
    const events = [...this.latest.events, ...this.subscription.underWay()].sort(byTime).slice(-SHOWN);
    // Some may be from before the protection came into force.
    const shown = protection.locked ? events.map((event) => ({ ...event, pc: null })) : events;
    return events.length > 0 ? paragraph('The last transfers:', describeEvents(shown, symbols)) : undefined;
  }

  stop(): void {
    this.subscription.stop();
  }
}
