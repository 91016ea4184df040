/** How a value lies in memory. Pointers and enumerations are integers. Sizes are in bytes. */
export type CType =
  | { readonly kind: 'unsigned' | 'signed' | 'char' | 'bool' | 'float'; readonly size: number }
  | { readonly kind: 'array'; readonly size: number; readonly element: CType; readonly length: number }
  | { readonly kind: 'struct'; readonly size: number; readonly members: readonly Member[] };

export interface BitField {
  /** From the lowest bit of the byte at the member's offset. */
  readonly shift: number;
  readonly width: number;
}

export interface Member {
  readonly name: string;
  readonly offset: number;
  readonly type: CType;
  readonly bits?: BitField;
}

export interface Signature {
  /** Undefined for `void`. */
  readonly result: CType | undefined;
  readonly parameters: readonly CType[];
  readonly variadic: boolean;
}
