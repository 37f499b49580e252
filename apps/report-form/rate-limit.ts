const MAX_CLIENTS = 10_000;

/** Allows each client a number of attempts in each window of time. */
export class RateLimit {
  #counts = new Map<string, number>();
  #windowEnd = 0;

  constructor(private readonly windowMs: number) {}

  /** Counts an attempt. Returns the seconds to wait, or 0 if it is allowed. */
  attempt(client: string, limit: number): number {
    if (Date.now() >= this.#windowEnd)
      [this.#counts, this.#windowEnd] = [new Map(), Date.now() + this.windowMs];
    const count = this.#counts.get(client) ?? 0;
    if (count >= limit || (!count && this.#counts.size >= MAX_CLIENTS))
      return Math.ceil((this.#windowEnd - Date.now()) / 1000);
    this.#counts.set(client, count + 1);
    return 0;
  }
}
