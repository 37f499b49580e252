import { callScope } from '../context';
import type { Patience } from '../context';

const MAX_ENTRIES = 500;

interface Entry {
  answer: Promise<string | undefined>;
  at: number;
  /** While the request is under way: the invocation, if any, with which it may wait and be aborted. */
  patience?: Patience;
}

/** Keeps answers for a while. Callers share a request that is under way, and each gets a copy to change. */
export class ResponseCache {
  readonly #entries = new Map<string, Entry>();

  async get<T>(key: string, ttlMs: number, load: () => Promise<T>): Promise<T> {
    const patience = callScope.getStore()?.patience;
    const kept = this.#entries.get(key);
    // A caller that must not wait for the platform cannot share the request of one that may.
    if (!kept || performance.now() - kept.at >= ttlMs || (kept.patience && !patience))
      return parse<T>(await this.#load(key, load, patience));
    const shared = kept.patience;
    try {
      return parse<T>(await kept.answer);
    } catch (error) {
      // The other caller gave up for reasons of its own.
      if (patience && (!shared || shared.aborted)) return parse<T>(await this.#load(key, load, patience));
      throw error;
    }
  }

  clear(): void {
    this.#entries.clear();
  }

  #load(key: string, load: () => Promise<unknown>, patience?: Patience): Entry['answer'] {
    const entry: Entry = {
      answer: load().then((value) => JSON.stringify(value)),
      at: performance.now(),
      patience,
    };
    entry.answer.then(
      () => (entry.patience = undefined),
      () => this.#entries.get(key) === entry && this.#entries.delete(key),
    );
    this.#entries.delete(key);
    this.#entries.set(key, entry);
    if (this.#entries.size > MAX_ENTRIES) this.#entries.delete(this.#entries.keys().next().value!);
    return entry.answer;
  }
}

const parse = <T>(json: string | undefined): T => (json === undefined ? undefined : JSON.parse(json)) as T;
