import type { Readable } from 'node:stream';

/** Under jest's own limit, so that a failure shows what had arrived. */
const PATIENCE_MS = 45_000;

/** All that a stream has delivered, and a way to wait for more. */
export class Transcript {
  text = '';
  private ended = false;
  private readonly watchers = new Set<() => void>();

  constructor(stream: Readable, encoding: BufferEncoding = 'utf8') {
    stream.setEncoding(encoding);
    stream.on('data', (text) => this.update(() => (this.text += text)));
    stream.on('close', () => this.update(() => (this.ended = true)));
    // A reset connection is one more way to end.
    stream.on('error', () => undefined);
  }

  /** The first match at or after `from`, whose index counts from there. Fails if the stream ends first. */
  waitFor(pattern: RegExp, from = 0): Promise<RegExpExecArray> {
    return this.until(String(pattern), () => pattern.exec(this.text.slice(from)));
  }

  async waitForEnd(): Promise<string> {
    await this.until('the end', () => this.ended);
    return this.text;
  }

  private update(change: () => unknown): void {
    change();
    for (const watcher of this.watchers) watcher();
  }

  private until<Found>(what: string, look: () => Found | null | false): Promise<Found> {
    return new Promise((resolve, reject) => {
      const settle = (found: Found | null | false) => {
        clearTimeout(timer);
        this.watchers.delete(watcher);
        if (found) resolve(found);
        else reject(new Error(`Waited in vain for ${what} after:\n${this.text.slice(-4000)}`));
      };
      const watcher = () => {
        const found = look();
        if (found || this.ended) settle(found);
      };
      const timer = setTimeout(() => settle(null), PATIENCE_MS).unref();
      this.watchers.add(watcher);
      watcher();
    });
  }
}

/** For a condition that nothing announces. */
export async function eventually(condition: () => boolean | Promise<boolean>): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(`Waited in vain for ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 5));
  }
}
