export type Unsubscribe = () => void;

/** One typed event. Lower layers report upwards through these, so they need no logger. */
export class Emitter<Event = void> {
  // Replaced, never changed in place, so that a listener may leave while it is being called.
  private listeners: readonly ((event: Event) => void)[] = [];

  get hasListeners(): boolean {
    return this.listeners.length > 0;
  }

  on(listener: (event: Event) => void): Unsubscribe {
    this.listeners = [...this.listeners, listener];
    return () => {
      this.listeners = this.listeners.filter((other) => other !== listener);
    };
  }

  emit(event: Event): void {
    const { listeners } = this;
    for (let index = 0; index < listeners.length; index++) listeners[index](event);
  }
}
