import { Logger } from '@nestjs/common';
import { callScope } from '../../rest';
import type { Invocation } from './invocation';
import type { PipelineEvents } from './pipeline-events';
import { errorText } from './replies';
import type { Responder } from './responder';

/** Wraps a handler's run, for tracing. */
export type Around = (invocation: Invocation, run: () => Promise<unknown>) => Promise<unknown>;

/** Runs handlers and their background work, and knows what is still running. */
export class Runner {
  around?: Around;
  readonly #logger = new Logger('actions');
  readonly #running = new Map<Invocation, (error: unknown) => void>();
  readonly #background = new Set<AbortController>();
  #whenIdle: (() => void)[] = [];

  constructor(
    private readonly responder: Responder,
    private readonly events: PipelineEvents,
    private readonly defer: (invocation: Invocation, delayMs: number) => void,
  ) {}

  get running(): Invocation[] {
    return [...this.#running.keys()];
  }

  get busy(): number {
    return this.#running.size + this.#background.size;
  }

  run(invocation: Invocation, done: () => void): void {
    const route = invocation.route!;
    const { timeLimitMs } = route.handler.metadata;
    const startedAt = (invocation.startedAt = performance.now());
    let timer: NodeJS.Timeout | undefined;
    let over = false;

    const settle = (failed: boolean, value: unknown): void => {
      if (over) return;
      over = true;
      clearTimeout(timer);
      invocation.durationMs += performance.now() - startedAt;
      this.#running.delete(invocation);
      this.#conclude(invocation, failed, value);
      done();
      this.#checkIdle();
    };
    const fail = (error: unknown): void => settle(true, error);
    const stop = (error: unknown): void => {
      if (over) return;
      fail(error);
      invocation.abort(error as Error);
    };

    this.#running.set(invocation, stop);
    invocation.answer.claim?.();
    const scope = {
      id: invocation.id,
      handler: route.handler.label,
      contextToken: invocation.headers.Co3ContextToken,
      fail: stop,
    };
    callScope.run(scope, () => {
      if (timeLimitMs) {
        const reason = `${route.handler.label} did not finish within its time limit of ${timeLimitMs / 1000} s`;
        timer = setTimeout(
          () => stop(Object.assign(new Error(reason), { name: 'TimeoutError', stack: undefined })),
          timeLimitMs,
        );
      }
      this.events.emit('started', invocation);
      const result = this.around
        ? this.around(invocation, () => route.call(invocation))
        : route.call(invocation);
      result.then((value) => settle(false, value), fail);
    });
  }

  background(invocation: Invocation, work: (signal: AbortSignal) => unknown): void {
    this.track(work).catch((error: unknown) => {
      const what = `The background work of ${invocation.route!.handler.label} failed: ${errorText(error)}`;
      this.#logger.error(what, (error as Error | undefined)?.stack);
    });
  }

  /** Runs work that answers no message, so that shutdown waits for it and then aborts it. */
  track(work: (signal: AbortSignal) => unknown): Promise<unknown> {
    const abort = new AbortController();
    this.#background.add(abort);
    return Promise.resolve(abort.signal)
      .then(work)
      .finally(() => {
        this.#background.delete(abort);
        this.#checkIdle();
      });
  }

  /** Resolves when no handler and no background work is running. */
  idle(): Promise<void> {
    return this.busy ? new Promise((resolve) => this.#whenIdle.push(resolve)) : Promise.resolve();
  }

  /** Aborts all that runs. Its messages get no answer, so that the broker delivers them again. */
  abandon(): void {
    const reason = new Error('The host is shutting down');
    for (const [invocation, stop] of [...this.#running]) {
      this.responder.dropped(invocation);
      stop(reason);
    }
    for (const abort of this.#background) abort.abort(reason);
    this.#background.clear();
    this.#checkIdle();
  }

  #conclude(invocation: Invocation, failed: boolean, value: unknown): void {
    const { deferMs } = invocation;
    invocation.deferMs = undefined;
    if (invocation.outcome) return;
    try {
      if (failed) this.responder.threw(invocation, value);
      else if (deferMs === undefined) this.responder.returned(invocation, value);
      else this.defer(invocation, deferMs);
    } catch {
      // Even reading a thrown value can throw, and the message must still be answered.
      this.responder.refused(
        invocation,
        `${invocation.route!.handler.label} failed with a value that cannot be read.`,
      );
    }
  }

  #checkIdle(): void {
    if (!this.busy) for (const resolve of this.#whenIdle.splice(0)) resolve();
  }
}
