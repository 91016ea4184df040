import { SECOND } from '../../base/units.js';

const { floor } = Math;

/** An oscillator's rate, and the board time of its edge number 0. */
export interface ClockSource {
  readonly hz: number;
  readonly origin: number;
}

/** Converts between the edges of a source and board time. All clocks that are divided from one share it. */
export class Oscillator implements ClockSource {
  /** The edge that board time was last moved to, which spares working it out from the time. */
  private notedEdge = NaN;
  private notedTime = NaN;
  private readonly edgesPerNanosecond: number;

  constructor(
    readonly hz: number,
    readonly origin: number,
  ) {
    this.edgesPerNanosecond = hz / SECOND;
  }

  timeOf(edge: number): number {
    return this.origin + (edge * SECOND) / this.hz;
  }

  /** Takes what `timeOf` gives for that edge. */
  note(edge: number, time: number): void {
    this.notedEdge = edge;
    this.notedTime = time;
  }

  /** The last edge at or before that time. */
  edgeAt(time: number): number {
    if (time === this.notedTime) return this.notedEdge;
    const edge = this.edgeNear(time);
    return this.timeOf(edge) > time ? edge - 1 : edge;
  }

  /** The first edge at or after that time. */
  edgeFrom(time: number): number {
    if (time === this.notedTime) return this.notedEdge;
    const edge = this.edgeNear(time);
    return this.timeOf(edge) < time ? edge + 1 : edge;
  }

  /** Rounding may have this one off, which `timeOf` puts right. */
  private edgeNear(time: number): number {
    return floor((time - this.origin) * this.edgesPerNanosecond + 0.5);
  }
}
