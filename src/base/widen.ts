/**
 * For counts that will outgrow 32 bits, as cycles do in 45 s. V8 would then change how it keeps such a field, and
 * compile all code that uses it again. So it is shown at once what is to come.
 */
export function widen<Key extends string, Counts extends Record<Key, number>>(
  counts: Counts,
  ...keys: Key[]
): Counts {
  for (const key of keys) {
    const value = counts[key];
    Object.assign(counts, { [key]: Infinity }, { [key]: value });
  }
  return counts;
}
