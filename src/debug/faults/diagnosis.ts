import type { Part } from '../../chip/parts/part.js';
import type { SymbolTable } from '../../firmware/image.js';
import type { CodeView } from '../unwind/code-view.js';
import type { Capture } from './capture.js';

/** All that there is to go on. */
export interface Scene {
  readonly fault: Capture;
  readonly view: CodeView;
  readonly symbols: SymbolTable;
  readonly part: Part;
}

export interface Diagnosis {
  /** A noun phrase, such as "a call through a null pointer". */
  readonly description: string;
  /** Whole sentences. */
  readonly advice: string;
  /** The instruction to blame, where that is not the one at the PC; null if it is not known. */
  readonly culprit?: number | null;
  /** How many frames of a backtrace can be trusted, where that is not all. */
  readonly frames?: number;
}
