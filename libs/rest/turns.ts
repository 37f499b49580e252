/** Runs tasks that share a key one after another. */
export class Turns {
  readonly #last = new Map<string, Promise<void>>();

  /** With `longestMs`, the next task starts after that long even if this one is still running. */
  async take<T>(key: string, task: () => Promise<T>, longestMs?: number): Promise<T> {
    const before = this.#last.get(key);
    let pass!: () => void;
    const mine = new Promise<void>((resolve) => (pass = resolve));
    this.#last.set(key, mine);
    await before;
    const timer = longestMs === undefined ? undefined : setTimeout(pass, longestMs).unref();
    try {
      return await task();
    } finally {
      clearTimeout(timer);
      pass();
      if (this.#last.get(key) === mine) this.#last.delete(key);
    }
  }
}
