/**
 * All that the machine remembers is plain data, kept here by name, so that saving and restoring are
 * written once. Plain data is numbers, booleans, strings, null, typed arrays, and arrays and objects of those.
 */

export type SavedState = Record<string, object>;

export interface StateHooks {
  /** Brings lazily kept fields up to the present, so that what is saved does not depend on who has looked. */
  beforeSave?(): void;
  /** Rebuilds whatever is derived from the state. Runs once every part has been restored. */
  afterRestore?(): void;
}

type Fields = Record<string, unknown>;

function isTypedArray(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value);
}

function isRecord(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !isTypedArray(value);
}

function copyOf(value: unknown): unknown {
  if (isTypedArray(value)) return value.slice();
  if (Array.isArray(value)) return value.map(copyOf);
  if (!isRecord(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, copyOf(field)]));
}

/** Typed arrays are filled in place, since they may be views that translated code shares. */
function restoreInto(live: Fields, saved: Fields): void {
  for (const [name, value] of Object.entries(saved)) {
    if (!Object.hasOwn(live, name)) continue;
    const current = live[name];
    if (isTypedArray(current) && isTypedArray(value) && current.length === value.length) current.set(value);
    else live[name] = copyOf(value);
  }
}

export class StateStore {
  private constructor(
    private readonly prefix: string,
    private readonly parts: Map<string, { state: object; hooks: StateHooks }>,
  ) {}

  static create(): StateStore {
    return new StateStore('', new Map());
  }

  /** The same store, where every name gets a prefix. */
  scope(name: string): StateStore {
    return new StateStore(`${this.prefix}${name}.`, this.parts);
  }

  /** Registers a part's state and returns it. The object keeps its identity across a restore. */
  keep<State extends object>(name: string, state: State, hooks: StateHooks = {}): State {
    const key = this.prefix + name;
    if (this.parts.has(key)) throw new Error(`two parts keep their state as ${key}`);
    this.parts.set(key, { state, hooks });
    return state;
  }

  save(): SavedState {
    for (const { hooks } of this.parts.values()) hooks.beforeSave?.();
    return Object.fromEntries([...this.parts].map(([name, { state }]) => [name, copyOf(state) as object]));
  }

  /** Parts and fields that `saved` lacks keep their values, so that states from older versions still open. */
  restore(saved: SavedState): void {
    for (const [name, { state }] of this.parts) {
      if (Object.hasOwn(saved, name)) restoreInto(state as Fields, saved[name] as Fields);
    }
    for (const { hooks } of this.parts.values()) hooks.afterRestore?.();
  }
}
