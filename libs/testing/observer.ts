import { setTimeout as sleep } from 'node:timers/promises';
import { handlerName } from '../actions';
import type { Ending, Invocation, Pipeline } from '../actions';
import type { Loose, RestChannel, Untyped } from '../rest';

/** How one message was handled. */
export interface TestInvocation {
  kind: 'action' | 'function' | 'inbound';
  name: string;
  /** `unsuccessful` is a function's `success: false`; `discarded` is debounced away; `unhandled` had no handler. */
  status: 'pending' | 'done' | 'failed' | 'unsuccessful' | 'discarded' | 'unhandled';
  /** The final status, or the error's message. */
  message?: string;
  progress: string[];
  /** A function's results, as the platform gets them. */
  results?: Loose;
}

/** A REST call that a component made. */
export interface TestRequest {
  method: string;
  /** Relative to the organisation, without the query. */
  path: string;
  body?: Untyped;
  status?: number;
}

interface Watched {
  invocation: Invocation;
  seen: TestInvocation;
  claimed?: boolean;
}

/** Watches the host from inside, so that it sees the same on the sandbox as on a real platform. */
export class Observer {
  requests: TestRequest[] = [];
  /** When a message last arrived or ended. */
  lastActivity = 0;
  readonly #watched = new Map<Invocation, Watched>();
  #closed = false;

  constructor(
    pipeline: Pipeline,
    channel: RestChannel,
    private readonly timeoutMs: number,
  ) {
    pipeline.events
      .on('arrived', (invocation) => {
        this.lastActivity = Date.now();
        this.#watched.set(invocation, {
          invocation,
          seen: { kind: invocation.kind, name: invocation.name, status: 'pending', progress: [] },
        });
      })
      .on('progress', (invocation, text) => this.#watched.get(invocation)?.seen.progress.push(text))
      .on('ended', (invocation, ending) => this.#ended(invocation, ending));
    channel.on('call', ({ method, path, requestBody, status }) => {
      this.requests.push({
        method,
        path: path.replace(/^.*?\/rest(\/orgs\/\d+)?/, ''),
        body: requestBody && JSON.parse(requestBody),
        status,
      });
    });
  }

  get invocations(): TestInvocation[] {
    return [...this.#watched.values()].map(({ seen }) => seen);
  }

  hasSeen(correlationId: string): boolean {
    return [...this.#watched.keys()].some(({ headers }) => headers['correlation-id'] === correlationId);
  }

  /** Waits for the first such message that no earlier call has claimed. */
  async claim(name: string, matches: (invocation: Invocation) => boolean): Promise<TestInvocation> {
    const take = (): TestInvocation | undefined => {
      const found = [...this.#watched.values()].find(
        ({ claimed, invocation }) => !claimed && matches(invocation),
      );
      if (found) found.claimed = true;
      return found?.seen;
    };
    return this.until(
      take,
      `"${name}" did not reach the host. Does it fire, and does a controller serve its destination?`,
    );
  }

  claimNamed(name: string, incidentId?: number): Promise<TestInvocation> {
    return this.claim(
      name,
      (one) =>
        handlerName(one.name) === handlerName(name) && (incidentId ?? one.incidentId) === one.incidentId,
    );
  }

  ended(seen: TestInvocation): Promise<TestInvocation> {
    return this.until(
      () => seen.status !== 'pending' && seen,
      `"${seen.name}" did not end. If it is deferred or debounced, call skipDelays().`,
    );
  }

  /** Polls until `probe` gives something. After `close` it never settles, so that a test may leave work unawaited. */
  async until<T>(probe: () => T | false | undefined, complaint: string): Promise<T> {
    for (const deadline = performance.now() + this.timeoutMs; !this.#closed; await sleep(2)) {
      const found = probe();
      if (found) return found;
      if (performance.now() > deadline) throw new Error(complaint);
    }
    return new Promise(() => {});
  }

  forget(): void {
    this.#watched.clear();
    this.requests = [];
  }

  close(): void {
    this.#closed = true;
  }

  #ended(invocation: Invocation, { outcome, reply, json }: Ending): void {
    const watched = this.#watched.get(invocation);
    this.lastActivity = Date.now();
    if (!watched || outcome === 'dropped') return void this.#watched.delete(invocation);
    Object.assign(watched.seen, { status: outcome, message: reply?.message });
    if (reply?.results) watched.seen.results = JSON.parse(json!).results as Loose;
  }
}
