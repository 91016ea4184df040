/** How many items pass the test, where all that do come first. */
export function countWhile<Item>(items: readonly Item[], passes: (item: Item) => boolean): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(items[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The last of the items, which are in address order, that starts at or before the address. */
export function lastAtOrBefore<Item extends { readonly address: number }>(
  items: readonly Item[],
  address: number,
): Item | undefined {
  const count = countWhile(items, (item) => item.address <= address);
  return count === 0 ? undefined : items[count - 1];
}
