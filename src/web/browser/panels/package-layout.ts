import type { PackageDrawing } from '../../protocol.js';

export const PITCH = 18;
export const PAD = 20;
export const LABEL = 120;
const CORNER = 14;
const DUAL_WIDTH = 150;
const GRID_SIDE = 8;
export const BALL_PITCH = 62;

export interface Lead {
  readonly name: string;
  readonly number: string;
  /** Where it meets the body; of a ball, its middle. */
  readonly x: number;
  readonly y: number;
  readonly side: 'left' | 'bottom' | 'right' | 'top' | 'under';
}

/** The body's top left corner is at 0, 0. */
export interface Layout {
  readonly width: number;
  readonly height: number;
  readonly viewBox: string;
  readonly leads: readonly Lead[];
}

function gridOf(names: readonly string[]): Layout {
  const size = GRID_SIDE * BALL_PITCH + CORNER;
  const leads = names.map((name, index): Lead => {
    const [row, column] = [Math.floor(index / GRID_SIDE), index % GRID_SIDE];
    const [x, y] = [column, row].map((place) => CORNER / 2 + (place + 0.5) * BALL_PITCH);
    return { name, number: `${'ABCDEFGH'[row]}${column + 1}`, x, y, side: 'under' };
  });
  return {
    width: size,
    height: size,
    viewBox: `-8 -8 ${size + 16} ${size + 16}`,
    leads: leads.filter(({ name }) => name),
  };
}

/** Seen from above: pin 1 is at the top of the left side, and the numbers run anticlockwise. */
export function layoutOf({ shape, leads: names }: PackageDrawing): Layout {
  if (shape === 'grid') return gridOf(names);
  const sides =
    shape === 'quad' ? (['left', 'bottom', 'right', 'top'] as const) : (['left', 'right'] as const);
  const perSide = names.length / sides.length;
  const height = perSide * PITCH + 2 * CORNER;
  const width = shape === 'quad' ? height : DUAL_WIDTH;
  const leads = names.map((name, index): Lead => {
    const side = sides[Math.floor(index / perSide)];
    const along = CORNER + ((index % perSide) + 0.5) * PITCH;
    const [x, y] = {
      left: [0, along],
      bottom: [along, height],
      right: [width, height - along],
      top: [width - along, 0],
    }[side];
    return { name, number: String(index + 1), x, y, side };
  });
  const [marginX, marginY] = [PAD + LABEL, shape === 'quad' ? PAD + LABEL : CORNER];
  return {
    width,
    height,
    viewBox: `${-marginX} ${-marginY} ${width + 2 * marginX} ${height + 2 * marginY}`,
    leads,
  };
}
