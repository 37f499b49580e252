import { setTimeout as sleep } from 'node:timers/promises';
import { UNNAMED } from '../messages';
import type { Invocation } from './invocation';
import type { Router } from './router';
import type { RuleNames } from './rule-names';

/** A rule with no handler may have just been renamed to fit one. The list is trusted for this long. */
const RENAME_CHECK_MS = 5000;
const MAX_RETRY_MS = 30_000;

interface Outlets {
  named(invocation: Invocation): void;
  waiting(error: unknown, delayMs: number): void;
}

/**
 * Gives each action its rule's name, fetching the list again when it must. While the platform is away the
 * action waits, since answering "no handler" would lose it. Later actions for its incident wait behind it.
 */
export class RuleResolver {
  #waiting: Invocation[] = [];
  readonly #blocked = new Set<string>();
  #fetching = false;
  readonly #closing = new AbortController();

  constructor(
    private readonly rules: Pick<RuleNames, 'get' | 'refresh' | 'fetchedAt'>,
    private readonly router: Router,
    private readonly outlets: Outlets,
  ) {}

  get size(): number {
    return this.#waiting.length;
  }

  resolve(invocation: Invocation, listIsFresh = false): void {
    const behind = this.#blocked.size > 0 && this.#blocked.has(this.#lineOf(invocation));
    const name = behind ? undefined : this.#nameOf(invocation, listIsFresh);
    if (name !== undefined) {
      invocation.name = name;
      return this.outlets.named(invocation);
    }
    this.#waiting.push(invocation);
    this.#blocked.add(this.#lineOf(invocation));
    void this.#fetch();
  }

  /** Takes out the waiting actions that match. */
  remove(matches: (invocation: Invocation) => boolean): Invocation[] {
    const removed = this.#waiting.filter(matches);
    this.#waiting = this.#waiting.filter((invocation) => !matches(invocation));
    return removed;
  }

  close(): void {
    this.#closing.abort();
  }

  #nameOf({ message, queue, ruleHint }: Invocation, listIsFresh: boolean): string | undefined {
    if (ruleHint && this.router.exact('action', queue.name, ruleHint)) return ruleHint;
    if (message.action_id === null || message.action_id === undefined) return ruleHint ?? UNNAMED;
    const name = this.rules.get(message.action_id);
    if (listIsFresh) return name ?? ruleHint ?? UNNAMED;
    if (name === undefined) return undefined;
    const settled =
      this.router.exact('action', queue.name, name) || Date.now() - this.rules.fetchedAt < RENAME_CHECK_MS;
    return settled ? name : undefined;
  }

  async #fetch(): Promise<void> {
    if (this.#fetching) return;
    this.#fetching = true;
    const { signal } = this.#closing;
    for (let failures = 0; this.#waiting.length && !signal.aborted;) {
      // Only a list that was asked for after a message arrived is sure to have its rule.
      const covered = new Set(this.#waiting);
      try {
        await this.rules.refresh();
        failures = 0;
      } catch (error) {
        // The name that we have will do for those that it leads to a handler.
        this.#resolveAgain((invocation) => this.#hasHandler(invocation));
        if (!this.#waiting.length) break;
        const delayMs = Math.min(MAX_RETRY_MS, 250 * 2 ** failures++);
        if (!signal.aborted) this.outlets.waiting(error, delayMs);
        await sleep(delayMs, undefined, { signal }).catch(() => {});
        continue;
      }
      this.#resolveAgain((invocation) => covered.has(invocation));
    }
    this.#blocked.clear();
    this.#fetching = false;
  }

  #resolveAgain(trusted: (invocation: Invocation) => boolean): void {
    this.#blocked.clear();
    for (const invocation of this.#waiting.splice(0)) this.resolve(invocation, trusted(invocation));
  }

  #hasHandler({ message, queue }: Invocation): boolean {
    const name = this.rules.get(message.action_id);
    return name !== undefined && !!this.router.find('action', queue.name, name);
  }

  /** A key of the user's can tie any two actions together, so then the whole destination keeps its order. */
  #lineOf({ queue, incidentId }: Invocation): string {
    const keyed = this.router
      .actionsOn(queue.name)
      .some(({ metadata }) => metadata.orderBy || metadata.debounce?.key);
    return keyed ? queue.name : `${queue.name} ${incidentId}`;
  }
}
