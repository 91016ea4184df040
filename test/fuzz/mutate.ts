// Awkward values, and small changes to valid input.
import type { Trial } from './trial.js';

// prettier-ignore
const EDGES = [
  0, 1, 2, 3, 4, 7, 8, 0x1c, 0x7f, 0x80, 0xff, 0x100, 0x1ff, 0x200, 0x2fc, 0x1000, 0x7fff, 0x8000, 0xffff, 0x1_0000,
  0x1000_0000, 0x1000_0400, 0x1000_1ffc, 0x1000_2000, 0x1fff_0000, 0x1fff_1ff1, 0x1fff_3fff, 0x4000_8000, 0x4004_8000,
  0x5000_3ffc, 0x7fff_ffff, 0x8000_0000, 0xe000_e010, 0xe000_ed0c, 0xe000_edf0, 0xffff_fff9, 0xffff_fffe, 0xffff_ffff,
];

// prettier-ignore
const ODD_TEXTS = [
  '', ' ', '\t', '\r', '\n', '\0', '\x1a', '\x1b[2J', '\\', '"', "'", '%s', '$&', '*', '(', '[', '#', ':', ';', ',', '.', '-', '-1',
  '1e9', '0x', '1.5', '9'.repeat(30), 'é', 'µ', 'İ', '\ud800', '😀', '\ufeff', '\u00a0', '__proto__', 'constructor', 'toString',
];

/** 32 bits, often at the edge of a range or of a memory. */
export function word(trial: Trial): number {
  return (
    trial.either(
      () => trial.pick(EDGES),
      () => trial.pick(EDGES) + trial.below(9) - 4,
      () => trial.below(64),
      () => 2 ** trial.below(32),
      () => (trial.below(0x1_0000) << 16) | trial.below(0x1_0000),
    ) >>> 0
  );
}

export function noise(trial: Trial, length: number): Buffer {
  return Buffer.from(Uint8Array.from({ length }, () => trial.below(256)));
}

export function oddText(trial: Trial): string {
  return trial.oneIn(50) ? trial.pick(ODD_TEXTS).repeat(3000) : trial.pick(ODD_TEXTS);
}

/** Changes a few places, keeping the length. */
export function overwrite(trial: Trial, bytes: Buffer): Buffer {
  if (bytes.length === 0) return bytes;
  trial.some(8, () => {
    const at = trial.below(bytes.length);
    const aligned = at - (at % 4);
    trial.either<unknown>(
      () => (bytes[at] = trial.below(256)),
      () => (bytes[at] ^= 1 << trial.below(8)),
      () => (bytes[at] += trial.below(9) - 4),
      () =>
        bytes.fill(trial.pick([0, 0x7f, 0x80, 0xff]), at, Math.min(bytes.length, at + 1 + trial.below(10))),
      () => bytes.copyWithin(at, ...(span(trial, bytes.length, 16) as [number, number])),
      () => aligned + 4 <= bytes.length && bytes.writeUInt32LE(word(trial), aligned),
    );
  });
  return bytes;
}

function span(trial: Trial, length: number, longest: number) {
  const start = trial.below(length + 1);
  return [start, Math.min(length, start + trial.below(longest + 1))];
}

/** A copy with something changed, dropped, repeated, added or cut off. */
export function mutateBytes(trial: Trial, bytes: Uint8Array): Buffer {
  const [start, end] = span(trial, bytes.length, 16);
  const replaced = (middle: Uint8Array) =>
    Buffer.concat([bytes.subarray(0, start), middle, bytes.subarray(end)]);
  return trial.either(
    () => overwrite(trial, Buffer.from(bytes)),
    () => overwrite(trial, Buffer.from(bytes)),
    () => replaced(noise(trial, trial.below(4))),
    () => replaced(Buffer.concat([bytes.subarray(start, end), bytes.subarray(start, end)])),
    () => Buffer.from(bytes.subarray(0, start)),
  );
}

export function mutateText(trial: Trial, text: string): string {
  const [start, end] = span(trial, text.length, 3);
  const replaced = (middle: string) => text.slice(0, start) + middle + text.slice(end);
  return trial.either(
    () => replaced(oddText(trial)),
    () => replaced(String.fromCharCode(trial.below(256))),
    () => replaced(text.slice(...span(trial, text.length, 12))),
    () => replaced(text.slice(start, end).toUpperCase()),
    () => text.slice(0, start),
  );
}

/** Drops, repeats or moves an item, in place. */
export function rearrange<Item>(trial: Trial, items: Item[]): Item[] {
  const taken = items.splice(trial.below(items.length + 1), 1);
  for (let copies = trial.below(3); copies > 0; copies--)
    items.splice(trial.below(items.length + 1), 0, ...taken);
  return items;
}

function placesIn(value, places = []) {
  if (typeof value !== 'object' || value === null) return places;
  for (const key of Object.keys(value)) {
    places.push([value, key]);
    placesIn(value[key], places);
  }
  return places;
}

/** Changes one member of parsed JSON, in place, and says what it did. `more` are values to try besides. */
export function mutateJson(trial: Trial, root: object, more: unknown[] = []): string {
  const places = placesIn(root);
  if (places.length === 0) return 'nothing';
  const [holder, key] = trial.pick(places);
  const old = holder[key];
  const borrowed = ([other, name]) => structuredClone(other[name]);
  const alike = () => {
    if (typeof old === 'number') return trial.pick([word(trial), -old, old + 1, old / 3, -1, 2 ** 53, 1e300]);
    if (typeof old === 'string') return mutateText(trial, old);
    return Array.isArray(old) ? rearrange(trial, old) : !old;
  };
  const value = trial.either(
    alike,
    alike,
    () => borrowed(trial.pick(places.filter(([, name]) => name === key))),
    () => borrowed(trial.pick(places)),
    () => trial.pick([undefined, null, true, 0, '', [], {}, [[]], oddText(trial), ...more]),
  );
  holder[trial.oneIn(20) && !Array.isArray(holder) ? mutateText(trial, key) : key] = value;
  return `${key} = ${JSON.stringify(value)?.slice(0, 80)}`;
}
