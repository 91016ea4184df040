/** The few fixed WebAssembly functions that all regions share. */
import type { CoreMemory } from '../../core/memory.js';
import { EntryWord, Local, Shared, SIGNATURES, Type } from './convention.js';
import { type LatchCache, loadFromLatch, storeToLatch } from './latch-cache.js';
import { pushCodeOffset, runLoop } from './run-loop.js';
import { Code, W } from './wasm-code.js';
import { instantiate, type WasmFunction } from './wasm-module.js';

/** The ways out of WebAssembly. The two to the bus leave an `Outcome` in its slot. */
export interface HostCalls {
  readonly load: (address: number, size: number, pc: number, fuel: number) => number;
  readonly store: (address: number, size: number, pc: number, fuel: number, value: number) => number;
  /** As `runLoop` says. */
  readonly pause: (pc: number, fuel: number) => number;
}

const enum Own {
  HostLoad,
  HostStore,
  HostPause,
}

/** Called as a region is: goes on in whichever has an entry there, or returns at once. */
function dispatch(memory: CoreMemory): Code {
  const code = new Code(1);
  const entry = Local.Guest;
  pushCodeOffset(code, memory).with(W.Shl, 1).access(W.Load, memory.entries.byteOffset).tee(entry);
  code.op(W.Eqz).ifRarely().get(Local.Pc).get(Local.Fuel).op(W.Return).end();
  code.get(Local.Pc).get(Local.Depth).get(Local.Fuel).get(entry).with(W.ShrU, EntryWord.SlotShift);
  return code.callIndirect(W.ReturnCallIndirect, Type.Region).op(W.End);
}

const ACCESS = { address: 0, size: 1 };

/** Ends a function by passing all its arguments on. */
function passOn(code: Code, to: Own, type: Type): Code {
  for (let local = 0; local < SIGNATURES[type].parameters; local++) code.get(local);
  return code.call(W.Call, to).op(W.End);
}

function load(latches: LatchCache): Code {
  const code = new Code(2);
  loadFromLatch(code, latches, { ...ACCESS, line: 4, mask: 5 });
  return passOn(code, Own.HostLoad, Type.Load);
}

function store(latches: LatchCache): Code {
  const code = new Code(2);
  const value = 4;
  storeToLatch(code, latches, { ...ACCESS, line: 5, mask: 6 }, value);
  return passOn(code, Own.HostStore, Type.Store);
}

export class Runtime {
  /** The regions, by the slots in the table of entries. */
  readonly table = new WebAssembly.Table({ element: 'anyfunc', initial: 1 });
  /** In the order of `Shared`. */
  readonly shared: readonly WasmFunction[];
  readonly runLoop: WasmFunction;

  constructor(
    core: CoreMemory,
    readonly memory: WebAssembly.Memory,
    latches: LatchCache,
    host: HostCalls,
  ) {
    const functions = [
      { type: Type.Region, code: dispatch(core) },
      { type: Type.Load, code: load(latches) },
      { type: Type.Store, code: store(latches) },
      { type: Type.Run, code: runLoop(core, Own.HostPause) },
    ];
    const imports = [
      { type: Type.Load, value: host.load },
      { type: Type.Store, value: host.store },
      { type: Type.Run, value: host.pause },
    ];
    const own = instantiate({ types: SIGNATURES, memory, table: this.table, imports, functions });
    this.shared = own.slice(0, Shared.Count);
    this.runLoop = own[Shared.Count];
  }
}
