import type { SandboxRequest } from './exchange';

/** Something for the sandbox to do wrong. */
export interface Fault {
  /**
   * An HTTP status to answer with; `drop` cuts the connection before the request is applied, and
   * `drop-after` once it has been.
   */
  fault: number | 'drop' | 'drop-after';
  /** Any method by default. */
  method?: string;
  /** A whole path, such as `/incidents/7`, or a pattern. Any path by default. */
  path?: string | RegExp;
  /** How many requests it hits. 1 by default. */
  times?: number;
  /** Seconds, for a `Retry-After` header. */
  retryAfter?: number;
}

export class Faults {
  #pending: (Fault & { times: number })[] = [];

  /** Returns a function that takes the fault back. */
  add(fault: Fault): () => void {
    const pending = { ...fault, times: fault.times ?? 1 };
    this.#pending.push(pending);
    return () => void (pending.times = 0);
  }

  take({ method, path }: SandboxRequest): Fault | undefined {
    this.#pending = this.#pending.filter(({ times }) => times > 0);
    const hit = this.#pending.find(
      (fault) =>
        (fault.method?.toUpperCase() ?? method) === method &&
        (typeof fault.path === 'object' ? path.search(fault.path) !== -1 : (fault.path ?? path) === path),
    );
    if (hit) hit.times--;
    return hit;
  }
}
