export type Unsubscribe = () => void;

/** One typed event. Lower layers report upwards through these, so they need no logger. */
export class Emitter<Event = void> {
  // Replaced, never changed in place, so that a listener may leave while it is being called.
  private listeners: readonly ((event: Event) => void)[] = [];
  /** Their number, which hot paths ask for without loading the array. */
  private count = 0;

  get hasListeners(): boolean {
    return this.count !== 0;
  }

  on(listener: (event: Event) => void): Unsubscribe {
    this.listeners = [...this.listeners, listener];
    this.count++;
    return () => {
      this.listeners = this.listeners.filter((other) => other !== listener);
      this.count = this.listeners.length;
    };
  }

  emit(event: Event): void {
    if (this.count !== 0) this.tell(event);
  }

  private tell(event: Event): void {
    const { listeners } = this;
    for (let index = 0; index < listeners.length; index++) listeners[index](event);
  }
}
