import type { Duration } from '../base/units.js';
import type { Board } from '../board/board.js';

/** A point in the run: a board time or a cycle count, with the other one Infinity. */
export interface Moment {
  readonly time: number;
  readonly cycle: number;
}

export interface Appointment extends Moment {
  readonly action: () => void;
}

/** That long after the start. */
export function momentAt({ amount, unit }: Duration): Moment {
  return unit === 'ns' ? { time: amount, cycle: Infinity } : { time: Infinity, cycle: amount };
}

/**
 * What the user wants done at set times. These are not part of the machine: each runs between two
 * instructions, and reaches the board through its input door like anything else.
 */
export class Agenda {
  /** Of the earliest appointments. */
  nextTime = Infinity;
  nextCycle = Infinity;
  private appointments: Appointment[] = [];

  constructor(private readonly board: Board) {}

  get isEmpty(): boolean {
    return this.appointments.length === 0;
  }

  /** That long from now. */
  momentIn({ amount, unit }: Duration): Moment {
    const { scheduler, chip } = this.board;
    return momentAt({ amount: amount + (unit === 'ns' ? scheduler.now : chip.core.cycles), unit });
  }

  hasCome({ time, cycle }: Moment): boolean {
    return time <= this.board.scheduler.now || cycle <= this.board.chip.core.cycles;
  }

  add(moment: Moment, action: () => void): Appointment {
    const appointment = { ...moment, action };
    this.appointments.push(appointment);
    this.nextTime = Math.min(this.nextTime, moment.time);
    this.nextCycle = Math.min(this.nextCycle, moment.cycle);
    return appointment;
  }

  cancel(appointment: Appointment | undefined): void {
    if (!appointment) return;
    this.appointments = this.appointments.filter((other) => other !== appointment);
    this.nextTime = this.appointments.reduce((next, { time }) => Math.min(next, time), Infinity);
    this.nextCycle = this.appointments.reduce((next, { cycle }) => Math.min(next, cycle), Infinity);
  }

  /** Keeps the appointments that have come, the earliest first, and those of one time in the order given. */
  keepDue(): void {
    const { scheduler, chip } = this.board;
    while (this.nextTime <= scheduler.now || this.nextCycle <= chip.core.cycles) {
      const byTime = this.nextTime <= scheduler.now;
      const due = this.appointments.find(({ time, cycle }) =>
        byTime ? time === this.nextTime : cycle === this.nextCycle,
      );
      this.cancel(due);
      due?.action();
    }
  }
}
