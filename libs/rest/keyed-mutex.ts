/** Runs tasks that share a key one after another. */
export class KeyedMutex {
  readonly #locks = new Map<string, { waiters: Set<() => void>; takenAt: number }>();

  /**
   * The task may call `unlock` to let the next start early. With `maxHoldMs`, it starts without the lock once
   * one holder has kept that for so long.
   */
  async run<T>(key: string, task: (unlock: () => void) => Promise<T>, maxHoldMs = Infinity): Promise<T> {
    let held = await this.#lock(key, maxHoldMs);
    const unlock = (): void => {
      if (held) this.#unlock(key);
      held = false;
    };
    try {
      return await task(unlock);
    } finally {
      unlock();
    }
  }

  async #lock(key: string, maxHoldMs: number): Promise<boolean> {
    const lock = this.#locks.get(key);
    if (!lock) return !!this.#locks.set(key, { waiters: new Set(), takenAt: performance.now() });
    return new Promise((resolve) => {
      let timer: NodeJS.Timeout | undefined;
      const wake = (): void => {
        clearTimeout(timer);
        resolve(true);
      };
      const check = (): void => {
        const leftMs = lock.takenAt + maxHoldMs - performance.now();
        if (leftMs > 0) timer = setTimeout(check, leftMs);
        else resolve(!lock.waiters.delete(wake));
      };
      lock.waiters.add(wake);
      if (maxHoldMs < Infinity) check();
    });
  }

  #unlock(key: string): void {
    const lock = this.#locks.get(key)!;
    const [next] = lock.waiters;
    if (!next) return void this.#locks.delete(key);
    lock.waiters.delete(next);
    lock.takenAt = performance.now();
    next();
  }
}
