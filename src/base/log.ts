/** Where front ends write their own messages. */
export interface Log {
  readonly debug: (text: string) => void;
  readonly info: (text: string) => void;
  readonly warn: (text: string) => void;
  readonly error: (text: string) => void;
  /** Lets a hot path skip building a message that nobody would see. */
  readonly debugEnabled: boolean;
}
