import type { Duration } from '../base/units.js';
import type { Board } from '../board/board.js';

/** A point in the run: a board time or a cycle count, with the other one Infinity. */
export interface Moment {
  readonly time: number;
  readonly cycle: number;
}

export interface Appointment {
  time: number;
  cycle: number;
  readonly action: () => void;
  /** Part of a script, which goes with board time: it comes again if the board goes back for good to before it. */
  readonly scripted?: boolean;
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
  private script: Appointment[] = [];
  private beingKept: Appointment | undefined;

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

  add(moment: Moment, action: () => void, scripted = false): Appointment {
    const appointment = { ...moment, action, scripted };
    if (scripted) this.script.push(appointment);
    this.appointments.push(appointment);
    this.nextTime = Math.min(this.nextTime, moment.time);
    this.nextCycle = Math.min(this.nextCycle, moment.cycle);
    return appointment;
  }

  cancel(appointment: Appointment | undefined): void {
    if (!appointment) return;
    if (appointment.scripted) this.script = this.script.filter((other) => other !== appointment);
    this.replace(this.appointments.filter((other) => other !== appointment));
  }

  /** The present has jumped here from that moment. Appointments keep their distance from it, except a script's and `fixed`. */
  moveFrom({ time, cycle }: Moment, fixed: Appointment | undefined): void {
    const { scheduler, chip } = this.board;
    // A command that goes back to before itself would otherwise do so for ever.
    this.script = this.script.filter((appointment) => appointment !== this.beingKept);
    const others = this.appointments.filter(({ scripted }) => !scripted);
    for (const appointment of others) {
      if (appointment === fixed) continue;
      appointment.time += scheduler.now - time;
      appointment.cycle += chip.core.cycles - cycle;
    }
    const isPending = (appointment: Appointment) =>
      !this.hasCome(appointment) || (time === scheduler.now && this.appointments.includes(appointment));
    this.replace([...this.script.filter(isPending), ...others]);
  }

  /** Keeps the appointments that have come, the earliest first, and those of one time in the order given. */
  keepDue(): void {
    const { scheduler, chip } = this.board;
    while (this.nextTime <= scheduler.now || this.nextCycle <= chip.core.cycles) {
      const byTime = this.nextTime <= scheduler.now;
      const due = this.appointments.find(({ time, cycle }) =>
        byTime ? time === this.nextTime : cycle === this.nextCycle,
      );
      this.replace(this.appointments.filter((other) => other !== due));
      try {
        this.beingKept = due;
        due?.action();
      } finally {
        this.beingKept = undefined;
      }
    }
  }

  private replace(appointments: Appointment[]): void {
    this.appointments = appointments;
    this.nextTime = appointments.reduce((next, { time }) => Math.min(next, time), Infinity);
    this.nextCycle = appointments.reduce((next, { cycle }) => Math.min(next, cycle), Infinity);
  }
}
