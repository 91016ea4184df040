import type { Emitter } from '../../base/emitter.js';
import type { Notice } from '../../base/notice.js';
import type { CycleCounter } from '../core/counter.js';
import type { DataBus } from '../core/data-bus.js';
import type { DebugUnit } from '../debug/debug-unit.js';
import type { DecodeCache } from './decode-cache.js';
import type { FlashBuffer } from '../core/flash-buffer.js';
import type { Hints } from './hints.js';
import type { CoreMemory } from '../core/memory.js';
import type { CoreHooks } from '../debug/hooks.js';
import type { CoreSystem } from '../core/system.js';
import type { Tracer } from '../debug/tracer.js';
import type { TrapDetails } from './engine.js';
import type { Interpreter } from './interpreter.js';

export interface EngineParts {
  readonly memory: CoreMemory;
  readonly flash: FlashBuffer;
  readonly system: CoreSystem;
  readonly decoder: DecodeCache;
  readonly hints: Hints;
  readonly bus: DataBus;
  readonly counter: CycleCounter;
  readonly debug: DebugUnit;
  readonly hooks: CoreHooks;
  readonly tracer: Tracer;
  readonly interpreter: Interpreter;
  readonly details: TrapDetails;
  /** In an access that has ended the budget: gives a new one, unless the core has something to do first. */
  readonly renewBudget: () => boolean;
  /**
   * Between instructions: returns from a handler, unless `excReturn` is 0, takes the exceptions that are due, and
   * gives a new budget. False, with no budget, if the engine must return to the core.
   */
  readonly takeExceptions: (excReturn: number) => boolean;
  readonly translated: Emitter;
  readonly becameBusy: Emitter;
  readonly notify: (notice: Notice) => void;
}
