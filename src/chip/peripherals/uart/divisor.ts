/** The baud rate generator's arithmetic (UM10398 13.5.3, 13.5.15). */

const TICKS_PER_BIT = 16;
const LARGEST_LATCH = 0xffff;
const LARGEST_MULVAL = 15;
const LEAST_FRACTIONAL_LATCH = 3;

export interface Divisor {
  /** DLM and DLL together. */
  readonly latch: number;
  readonly divAddVal: number;
  readonly mulVal: number;
}

/** In cycles of UART_PCLK. */
export function cyclesPerBit({ latch, divAddVal, mulVal }: Divisor): number {
  const whole = TICKS_PER_BIT * Math.max(latch, 1);
  return mulVal === 0 ? whole : (whole * (mulVal + divAddVal)) / mulVal;
}

/** Whether the manual says what rate this gives. */
export function isDefined({ latch, divAddVal, mulVal }: Divisor): boolean {
  return divAddVal < mulVal && (divAddVal === 0 || latch >= LEAST_FRACTIONAL_LATCH);
}

/** The divisor whose bits come nearest to that many cycles, with that fraction. */
export function nearestDivisor(cycles: number, divAddVal = 0, mulVal = 1): Divisor {
  const latch = Math.round(cycles / cyclesPerBit({ latch: 1, divAddVal, mulVal }));
  return { latch: Math.min(Math.max(latch, 1), LARGEST_LATCH), divAddVal, mulVal };
}

/** The same, with whichever fraction does best. */
export function nearestFractionalDivisor(cycles: number): Divisor {
  const errorOf = (divisor: Divisor) => Math.abs(cyclesPerBit(divisor) - cycles);
  let best = nearestDivisor(cycles);
  for (let mulVal = 2; mulVal <= LARGEST_MULVAL; mulVal++) {
    for (let divAddVal = 1; divAddVal < mulVal; divAddVal++) {
      const divisor = nearestDivisor(cycles, divAddVal, mulVal);
      if (isDefined(divisor) && errorOf(divisor) < errorOf(best)) best = divisor;
    }
  }
  return best;
}
