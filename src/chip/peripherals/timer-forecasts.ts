import { Counter, type CounterSettings } from './timer-counter.js';

/** Enough for both edges of four PWM outputs. */
const MOST_KEPT = 8;

/** How a counter goes on from one state until it next needs an alarm. */
export class Forecast {
  readonly from: Counter;
  /** Its flags are only those that are set on the way. */
  readonly to: Counter;
  awaitedFlags = 0;
  clocks = Infinity;

  constructor(settings: CounterSettings) {
    this.from = new Counter(settings);
    this.to = new Counter(settings);
  }
}

/** A timer goes through the same few states in each period, so what has been foreseen once is kept. */
export class Forecasts {
  private readonly kept: Forecast[] = [];
  private count = 0;

  constructor(private readonly settings: CounterSettings) {}

  /** Whenever the settings or the watched outputs change. */
  clear(): void {
    this.count = 0;
  }

  /** Takes what `Counter.foresee` does. */
  of(counter: Counter, flags: number, rises: number, falls: number): Forecast {
    const { kept } = this;
    for (let index = 0; index < this.count; index++) {
      if (kept[index].awaitedFlags === flags && kept[index].from.isAt(counter)) return kept[index];
    }
    if (this.count === MOST_KEPT) this.clear();
    const forecast = (kept[this.count++] ??= new Forecast(this.settings));
    forecast.from.copy(counter);
    forecast.awaitedFlags = flags;
    forecast.clocks = forecast.to.foresee(counter, flags, rises, falls);
    return forecast;
  }
}
