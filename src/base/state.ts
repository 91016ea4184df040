/** All that the machine remembers is plain data, kept here by name, so that saving and restoring are written once. */
import { Emitter } from './emitter.js';
import { copyOf, type Fields, isTypedArray } from './plain-data.js';

export type SavedState = Record<string, object>;

export interface StateHooks {
  /** Brings lazily kept fields up to the present, so that what is saved does not depend on who has looked. */
  beforeSave?(): void;
  /** Rebuilds whatever is derived from the state. Runs once every part has been restored. */
  afterRestore?(): void;
  /** For state that lives elsewhere: fills the kept object as it is saved, and empties it as it is restored. */
  gather?(): void;
  scatter?(): void;
}

/** Typed arrays are filled in place, since they may be views that translated code shares. */
function restoreInto(live: Fields, saved: Fields): void {
  for (const name in live) if (!(name in saved)) Reflect.deleteProperty(live, name);
  for (const name in saved) {
    const current = live[name];
    const value = saved[name];
    if (isTypedArray(current) && isTypedArray(value) && current.length === value.length) current.set(value);
    else live[name] = copyOf(value);
  }
}

interface Part {
  readonly state: object;
  readonly hooks: StateHooks;
  /** The fields that were declared as null or as an empty list, with those values. */
  readonly blanks: Fields | undefined;
}

function blanksOf(state: Fields): Fields | undefined {
  let blanks: Fields | undefined;
  for (const name in state) {
    const value = state[name];
    const isEmptyList = (Array.isArray(value) || isTypedArray(value)) && value.length === 0;
    if (value === null || isEmptyList) (blanks ??= {})[name] = copyOf(value);
  }
  return blanks;
}

export class StateStore {
  private constructor(
    private readonly prefix: string,
    private readonly parts: Map<string, Part>,
    /** For what follows the machine without being part of it. It comes after every `afterRestore`. */
    readonly restored: Emitter,
  ) {}

  static create(): StateStore {
    return new StateStore('', new Map(), new Emitter());
  }

  /** How many parts there are. */
  get size(): number {
    return this.parts.size;
  }

  /** The same store, where every name gets a prefix. */
  scope(name: string): StateStore {
    return new StateStore(`${this.prefix}${name}.`, this.parts, this.restored);
  }

  /** Registers a part's state and returns it. The object keeps its identity across a restore; those in it do not. */
  keep<State extends object>(name: string, state: State, hooks: StateHooks = {}): State {
    const key = this.prefix + name;
    if (this.parts.has(key)) throw new Error(`two parts keep their state as ${key}`);
    this.parts.set(key, { state, hooks, blanks: blanksOf(state as Fields) });
    return state;
  }

  /** What has not changed since `earlier` is shared with it, so neither may be changed afterwards. */
  save(earlier?: SavedState): SavedState {
    for (const { hooks } of this.parts.values()) hooks.beforeSave?.();
    const saved: SavedState = {};
    for (const [name, { state, hooks }] of this.parts) {
      hooks.gather?.();
      saved[name] = copyOf(state, earlier?.[name]);
    }
    return saved;
  }

  /** As `save`, but what was declared as null or as an empty list is so again, whatever has filled it since. */
  shape(): SavedState {
    const saved = this.save();
    for (const [name, { blanks }] of this.parts) if (blanks) saved[name] = { ...saved[name], ...blanks };
    return saved;
  }

  /** Parts that `saved` lacks stay as they are. */
  restore(saved: SavedState): void {
    // Whatever a part has put off would otherwise be done to the restored state.
    for (const { hooks } of this.parts.values()) hooks.beforeSave?.();
    for (const [name, { state, hooks }] of this.parts) {
      if (!Object.hasOwn(saved, name)) continue;
      restoreInto(state as Fields, saved[name] as Fields);
      hooks.scatter?.();
    }
    for (const { hooks } of this.parts.values()) hooks.afterRestore?.();
    this.restored.emit();
  }
}
