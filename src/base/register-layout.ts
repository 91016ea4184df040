/**
 * Registers are declared as data, like the manual's tables. The bus, `monitor reg` and the SVD file all
 * work from the same declaration.
 */

/** `w1c` and `w1s`: writing 1 clears or sets the bit, and writing 0 does nothing. */
export type Access = 'rw' | 'ro' | 'wo' | 'w1c' | 'w1s';

export interface FieldOptions {
  /** Default: the register's. */
  readonly access?: Access;
  /** What each value means. */
  readonly values?: Readonly<Partial<Record<number, string>>>;
  /** The feature that a part must have for this to exist. */
  readonly needs?: string;
}

export interface Field extends FieldOptions {
  readonly shift: number;
  readonly width: number;
  /** In place, unsigned. */
  readonly mask: number;
  readonly about: string;
}

export interface RegisterLayout {
  readonly offset: number;
  readonly about: string;
  /** Default 0. Bits outside every field keep this value. */
  readonly reset?: number;
  /** Default `rw`. */
  readonly access?: Access;
  /** The feature that a part must have for this to exist. */
  readonly needs?: string;
  /** The register also answers at every word from this offset up to its own. */
  readonly windowFrom?: number;
  readonly fields: Readonly<Record<string, Field>>;
}

/** Registers by name. Declare one with `satisfies BlockLayout`, so that the names stay typed. */
export type BlockLayout = Readonly<Record<string, RegisterLayout>>;

export function bits(high: number, low: number, about: string, options: FieldOptions = {}): Field {
  const width = high - low + 1;
  const { access, values, needs } = options;
  return { shift: low, width, mask: (2 ** width - 1) * 2 ** low, about, access, values, needs };
}

export function bit(position: number, about: string, options?: FieldOptions): Field {
  return bits(position, position, about, options);
}

export function extract(field: Field, word: number): number {
  return (word & field.mask) >>> field.shift;
}

/** The value moved into the field's place. */
export function place(field: Field, value: number | boolean): number {
  const number = typeof value === 'number' ? value : value ? 1 : 0;
  return ((number << field.shift) & field.mask) >>> 0;
}
