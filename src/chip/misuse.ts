/**
 * Something that silicon lets pass without a sign. A block only says what happened, on a path that is rare
 * anyway; whether it is a mistake is for others to judge. `block` is the block's name.
 */
export type Misuse =
  /** It was told to start work while its own clock stands still. */
  | { readonly kind: 'unclocked'; readonly block: string }
  /** It was told to start a transfer, and its main signal has no pin. */
  | { readonly kind: 'unrouted'; readonly block: string }
  | { readonly kind: 'uart-overrun'; readonly side: 'receiver' | 'transmitter' }
  /** The ROM is about to erase or write the flash, and to overwrite the top of RAM. */
  | { readonly kind: 'flash-programming' }
  /** The watchdog trips at once, without having run out. */
  | { readonly kind: 'watchdog'; readonly fault: WatchdogFault };

export type WatchdogFault = 'bad-feed' | 'early-feed' | 'protected-write';
