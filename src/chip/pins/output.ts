export type Level = 0 | 1;
export const RELEASED = 2;
export type Drive = Level | typeof RELEASED;

/** The same two bits choose edges in a timer's CCR and CTCR. */
export const enum Edges {
  None,
  Rising,
  Falling,
  Both,
}

export function edgesOf(rising: boolean, falling: boolean): Edges {
  if (rising) return falling ? Edges.Both : Edges.Rising;
  return falling ? Edges.Falling : Edges.None;
}

/**
 * Something that moves an output many times on a known plan, such as a serial frame or PWM. It needs an alarm
 * per edge only while the output is watched; otherwise it works the level out when somebody looks.
 */
export interface LazyDriver {
  /**
   * Brings the output up to the present. If edges were passed over, it must still be set through each level
   * that it took, once, so that edge latches see them.
   */
  catchUp(): void;
  /** `watched` has changed. `catchUp` ran just before. */
  watchChanged(): void;
  /** The board time of the next edge; Infinity if none is planned. */
  nextEdge(): number;
}
