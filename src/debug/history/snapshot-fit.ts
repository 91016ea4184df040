/** Whether a snapshot belongs on a board, and what an older one needs in order to. */
import { UserError } from '../../base/errors.js';
import { listOf } from '../../base/format.js';
import { type Fields, isEqual, isRecord, isTypedArray, typeOfArray } from '../../base/plain-data.js';
import type { SavedState } from '../../base/state.js';
import type { Board } from '../../board/board.js';
import { type BoardDescription, descriptionOf, nameOf } from '../../board/description/description.js';

/** What a board is made of. */
export interface BoardIdentity {
  readonly description: BoardDescription;
  /** The names of all its devices, those that have no description too. */
  readonly devices: readonly string[];
}

/** A device's state is its author's, and its fields may come, go and change their type. */
const DEVICE_STATE = /^devices\.[^.]+\.state$/;
const MEMORY = 'chip.memory';
/** Both are far beyond what a board can reach. */
const LATEST_TIME = 1e21;
const FASTEST_HZ = 1e11;

export function damaged(name: string, how: string): UserError {
  return new UserError(`${name} is damaged: ${how}. Save or copy it again.`);
}

export function identityOf(board: Board): BoardIdentity {
  const description = descriptionOf(board);
  // A device's contents are in the state, and the name of its file is nobody else's business.
  const devices = description.devices.map((device) =>
    Object.fromEntries(
      Object.entries(device).filter(
        ([key, value]: [string, unknown]) => key !== 'file' && value !== undefined,
      ),
    ),
  ) as unknown as BoardDescription['devices'];
  return {
    description: { ...description, devices },
    devices: board.devices.all.map(({ device }) => device.name),
  };
}

export function checkIdentity(name: string, saved: BoardIdentity, board: Board): void {
  const { description: ours, devices } = identityOf(board);
  const theirs = saved.description;
  const refuse = (what: string): never => {
    throw new UserError(
      `${name} is of ${what}. Start with only --snapshot FILE, which brings its own board.`,
    );
  };
  if (theirs.part !== ours.part) refuse(`an ${String(theirs.part)}, and this is an ${String(ours.part)}`);
  if (theirs.crystal !== ours.crystal) {
    refuse(`a board with a ${String(theirs.crystal)} crystal, and this one has ${String(ours.crystal)}`);
  }
  const list = (names: readonly string[]) => (names.length > 0 ? listOf(names, 'and') : 'no devices');
  const described = theirs.devices.map(nameOf);
  const ownMade = saved.devices.filter((device) => !described.includes(device) && !devices.includes(device));
  if (ownMade.length > 0) {
    throw new UserError(
      `${name} is of a board to which a program had attached ${list(ownMade)}. Load it from a program that does the same.`,
    );
  }
  if (!isEqual(saved.devices, devices))
    refuse(`a board with ${list(saved.devices)}, and this one has ${list(devices)}`);
  const other = ours.devices.find((device, index) => !isEqual(device, theirs.devices.at(index)));
  if (other) refuse(`a board on which ${nameOf(other)} is set up in another way`);
}

function kindOf(value: unknown): string {
  if (isTypedArray(value)) return typeOfArray(value);
  return Array.isArray(value) ? 'array' : typeof value;
}

/** Whether a record of nothing but numbers, such as a clock's source or a frame's timing, has something else in it. */
function spoilsNumbers(found: unknown, ours: unknown): boolean {
  if (!isRecord(found) || !isRecord(ours)) return false;
  const names = Object.keys(ours);
  const isSpoilt = (value: unknown) => (value ?? null) !== null && typeof value !== 'number';
  return names.every((name) => typeof ours[name] === 'number') && names.some((name) => isSpoilt(found[name]));
}

/** With a clock or an alarm that makes no sense, a run would never end. */
function isSound(fields: Fields, now: number): boolean {
  const isWithin = (value: unknown, least: number, most: number) =>
    typeof value === 'number' && value >= least && value <= most;
  if (Object.values(fields).some(Number.isNaN)) return false;
  if ('now' in fields) return isWithin(now, 0, LATEST_TIME);
  if ('time' in fields && Object.keys(fields).length === 1) return isWithin(fields.time, now, Infinity);
  if (!('sourceHz' in fields)) return true;
  const { sourceHz, origin, divider, baseEdge, baseCycle } = fields;
  return (
    isWithin(sourceHz, divider === 0 ? 0 : 1, FASTEST_HZ) &&
    isWithin(origin, 0, now) &&
    [divider, baseEdge, baseCycle].every((count) => Number.isSafeInteger(count))
  );
}

/** Compares the fields that both have. Null and undefined may stand for anything. */
export function checkTypes(name: string, saved: SavedState, ours: SavedState): void {
  const { now } = (Object.hasOwn(saved, 'time') ? saved.time : { now: 0 }) as { now: number };
  for (const [part, fields] of Object.entries(ours)) {
    if (!Object.hasOwn(saved, part) || DEVICE_STATE.test(part)) continue;
    for (const [field, value] of Object.entries(fields) as [string, unknown][]) {
      const found = (saved[part] as Fields)[field];
      if (part !== MEMORY && ((value ?? null) === null || (found ?? null) === null)) continue;
      const sizeDiffers =
        part === MEMORY && isTypedArray(value) && (found as Uint8Array | null)?.length !== value.length;
      if (kindOf(found) !== kindOf(value) || sizeDiffers || spoilsNumbers(found, value))
        throw damaged(name, `${part}.${field} is not what it should be`);
    }
    if (!isSound(saved[part] as Fields, now)) throw damaged(name, `${part} has a value that it cannot have`);
  }
}

/** Whether both have the same parts with the same fields. */
export function hasSameFields(saved: SavedState, ours: SavedState): boolean {
  const namesOf = (state: SavedState) =>
    Object.entries(state)
      .flatMap(([part, fields]) => [
        part,
        ...(DEVICE_STATE.test(part) ? [] : Object.keys(fields).map((field) => `${part}.${field}`)),
      ])
      .sort();
  return isEqual(namesOf(saved), namesOf(ours));
}

/** `saved`, with whatever it lacks, at any depth, taken from `defaults`. */
export function completed<Value>(saved: Value, defaults: unknown): Value {
  if (!isRecord(saved) || !isRecord(defaults)) return saved;
  const fields = Object.entries(saved).map(
    ([name, value]) => [name, completed(value, defaults[name])] as const,
  );
  return { ...defaults, ...Object.fromEntries(fields) } as Value;
}
