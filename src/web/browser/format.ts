const UNITS = [
  [1e9, 's'],
  [1e6, 'ms'],
  [1e3, 'µs'],
] as const;

/** Short, in the unit that suits `like`. */
export function shortTime(nanoseconds: number, like = nanoseconds): string {
  const [size, unit] = UNITS.find(([step]) => Math.abs(like) >= step) ?? [1, 'ns'];
  return `${Number((nanoseconds / size).toPrecision(4))} ${unit}`;
}

/** Seconds to that many places, in groups of three. */
export function clockTime(nanoseconds: number, places: number): string {
  return `${(nanoseconds / 1e9).toFixed(places).replace(/(?<=\.(\d{3})+)(?=\d)/g, '\u2009')} s`;
}

export function classes(names: Record<string, unknown>): string {
  return Object.keys(names)
    .filter((name) => names[name])
    .join(' ');
}
