const MAX_ENTRIES = 500;

/** Keeps answers for a while. Callers share a request that is under way, and each gets a copy to change. */
export class ResponseCache {
  readonly #entries = new Map<string, { answer: Promise<string | undefined>; at: number }>();

  async get<T>(key: string, ttlMs: number, load: () => Promise<T>): Promise<T> {
    let entry = this.#entries.get(key);
    if (!entry || Date.now() - entry.at >= ttlMs) {
      const fresh = (entry = { answer: load().then((value) => JSON.stringify(value)), at: Date.now() });
      fresh.answer.catch(() => this.#entries.get(key) === fresh && this.#entries.delete(key));
      this.#entries.delete(key);
      this.#entries.set(key, fresh);
      if (this.#entries.size > MAX_ENTRIES) this.#entries.delete(this.#entries.keys().next().value!);
    }
    const json = await entry.answer;
    return (json === undefined ? undefined : JSON.parse(json)) as T;
  }

  clear(): void {
    this.#entries.clear();
  }
}
