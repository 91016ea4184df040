/** Something that the user should be told, in whole sentences. */
export interface Notice {
  readonly level: 'info' | 'warning';
  readonly text: string;
}
