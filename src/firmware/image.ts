export type FirmwareFormat = 'ELF' | 'Intel HEX' | 'S-record' | 'binary';

export interface Segment {
  readonly address: number;
  readonly bytes: Uint8Array;
}

export interface FirmwareSymbol {
  readonly name: string;
  /** A function's address is that of its first instruction, without the Thumb bit. */
  readonly address: number;
  /** 0 where the file does not say. */
  readonly size: number;
  readonly isFunction: boolean;
}

export interface CodeLocation extends FirmwareSymbol {
  /** From the start of the function. */
  readonly offset: number;
}

export interface SymbolTable {
  find(name: string): FirmwareSymbol | undefined;
  /** The function that holds this address. */
  at(address: number): CodeLocation | undefined;
}

export const NO_SYMBOLS: SymbolTable = { find: () => undefined, at: () => undefined };

export interface FirmwareImage {
  readonly format: FirmwareFormat;
  /** At their load addresses, in order. There is at least one, and no two touch. */
  readonly segments: readonly Segment[];
  readonly symbols: SymbolTable;
}
