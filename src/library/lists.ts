const MOST_ENTRIES = 1_000_000;

/** Adds to a list that a long run must not grow without end. Returns how many of the oldest entries went. */
export function appendBounded<Entry>(list: Entry[], entry: Entry): number {
  return list.push(entry) > MOST_ENTRIES ? list.splice(0, MOST_ENTRIES / 2).length : 0;
}
