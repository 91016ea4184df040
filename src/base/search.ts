/** The last of the items, which are in address order, that starts at or before the address. */
export function lastAtOrBefore<Item extends { readonly address: number }>(
  items: readonly Item[],
  address: number,
): Item | undefined {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (items[middle].address <= address) low = middle + 1;
    else high = middle;
  }
  return low === 0 ? undefined : items[low - 1];
}
