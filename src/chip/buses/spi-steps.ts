/**
 * An SPI master's frame is a series of steps, half a bit apart. Step 0 selects the slave, odd steps change the data and
 * even ones capture it. TI's frame pulse begins at step -1.
 */
import type { Pin } from '../pins/pin.js';
import { spiFormat, type SpiFormat } from './spi-format.js';

/** The step that waits for the select line to have been inactive for half a bit. */
export const GAP = -2;
/** From a frame's last bit to the next frame's step 0, unless they are chained. */
export const GAP_STEPS = 3;

export interface SpiMasterOwner {
  /** These two are taken as each frame begins. */
  readonly format: SpiFormat;
  readonly cyclesPerHalfBit: number;
  /** Whether the input is taken from the output. */
  readonly loopback: boolean;
  readonly misoPin: Pin | undefined;
  /** For one that drives lazily: the cycles from the next step to the first at which it needs the core to stop. */
  readonly unnoticedFor?: number;
  hasFrame(): boolean;
  takeFrame(): number;
  received(frame: number): void;
  /** The last frame has ended, and the lines are idle. */
  finished?(): void;
}

export interface SpiMasterState {
  busy: boolean;
  format: SpiFormat;
  halfBit: number;
  /** The one to take next. */
  step: number;
  outgoing: number;
  incoming: number;
  /** TI has announced the next frame during this one's last bit. */
  announced: boolean;
  /** The first cycle at which a new frame may begin. */
  freeAt: number;
}

export function idleMaster(): SpiMasterState {
  const format = spiFormat(0, 8);
  return { busy: false, format, halfBit: 1, step: 0, outgoing: 0, incoming: 0, announced: false, freeAt: 0 };
}

export function isBetweenFrames({ step, format }: SpiMasterState): boolean {
  return step === GAP || step > 2 * format.length;
}
