import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { backoffMs } from '../net';
import { BrokerError } from './broker-error';
import type { SessionPool } from './session-pool';
import type { OutgoingMessage, StompSession } from './stomp-session';

interface PendingMessage {
  message: OutgoingMessage;
  since: number;
  /** Absent for a message that is of no use later, and so gets one attempt. */
  stored?: () => void;
}

/** The broker counts an open transaction against the queue's memory, so one must fit in the smallest queue. */
const BATCH = { count: 128, bytes: 128 * 1024 };
/** When more than this is waiting, a message that is of no use later is dropped. */
const MAX_EXPENDABLE_BYTES = 8 * 2 ** 20;
/** A busy queue gathers replies for this long, since each batch costs both ends much the same whatever its size. */
const GATHER_MS = 8;
const OVERHEAD_BYTES = 200;
const RETRY = { firstMs: 50, mostMs: 5000 };

const sizeOf = ({ message }: PendingMessage): number => message.body.length + OVERHEAD_BYTES;

/**
 * The messages for one queue, each kept until the broker has confirmed that it is stored. One batch is under
 * way at a time, which keeps their order and leaves the other sessions to the other queues.
 */
export class Outbox {
  /** Why the broker refused a message that is still here. */
  refusal?: BrokerError;
  #waiting: PendingMessage[] = [];
  #sending: PendingMessage[] = [];
  #bytes = 0;
  #draining = false;
  /** When several were last sent together. */
  #batchAt = -Infinity;
  /** Set by a failure, after which only a receipt for each message tells which of them the broker takes. */
  #singly = false;

  constructor(
    private readonly pool: Pick<SessionPool, 'acquire' | 'release'>,
    private readonly listener: { refused(): void; emptied(): void },
  ) {}

  /** The messages that must be stored, and are not known to be. */
  get unconfirmed(): { count: number; since: number } {
    const kept = [...this.#sending, ...this.#waiting].filter(({ stored }) => stored);
    return {
      count: kept.length,
      since: kept.reduce((oldest, { since }) => Math.min(oldest, since), Infinity),
    };
  }

  add(message: OutgoingMessage, stored?: () => void): void {
    if (!stored && this.#bytes > MAX_EXPENDABLE_BYTES) return;
    const pending = { message, stored, since: Date.now() };
    this.#waiting.push(pending);
    this.#bytes += sizeOf(pending);
    if (!this.#draining) void this.#drain();
  }

  async #drain(): Promise<void> {
    this.#draining = true;
    for (let failures = 0; this.#waiting.length;) {
      // Lets the other handlers that finish in this turn join the batch.
      await (this.#isBusy() ? sleep(GATHER_MS) : nextTurn());
      const session = await this.pool.acquire();
      if (!session) return;
      this.#sending = this.#nextBatch();
      if (this.#sending.length > 1) this.#batchAt = performance.now();
      const errors = await this.#send(session, this.#sending);
      this.pool.release(session);
      this.#sortOut(this.#sending.splice(0), errors);
      failures = errors.every(Boolean) ? failures + 1 : 0;
      if (failures) await sleep(backoffMs(failures, RETRY), undefined, { ref: false });
    }
    this.#draining = this.#singly = false;
    this.refusal = undefined;
    this.listener.emptied();
  }

  #isBusy(): boolean {
    return this.#waiting.length < BATCH.count && performance.now() - this.#batchAt < GATHER_MS;
  }

  #nextBatch(): PendingMessage[] {
    let bytes = 0;
    const end = this.#waiting.findIndex(
      (pending, index) => (bytes += sizeOf(pending)) > BATCH.bytes || index === BATCH.count,
    );
    return this.#waiting.splice(0, end === -1 ? Infinity : Math.max(1, end));
  }

  /** Resolves to each message's error, or undefined where it was stored. */
  async #send(session: StompSession, batch: PendingMessage[]): Promise<(Error | undefined)[]> {
    const errorOf = (sent: Promise<void>): Promise<Error | undefined> =>
      sent.then(
        () => undefined,
        (error: Error) => error,
      );
    const messages = batch.map(({ message }) => message);
    if (batch.length > 1 && !this.#singly && session.canSendTogether) {
      const error = await errorOf(session.sendTogether(messages));
      if (!(error instanceof BrokerError)) return batch.map(() => error);
      this.#singly = true;
    }
    return Promise.all(messages.map((message) => errorOf(session.send(message))));
  }

  #sortOut(batch: PendingMessage[], errors: (Error | undefined)[]): void {
    const unanswered: PendingMessage[] = [];
    const refusedBefore = this.refusal;
    for (const [index, pending] of batch.entries()) {
      const error = errors[index];
      if (!error || !pending.stored) {
        this.#bytes -= sizeOf(pending);
        if (!error) pending.stored?.();
      } else if (error instanceof BrokerError) {
        // To the back, so that one which is always refused does not hold up the others.
        this.#waiting.push(pending);
        this.#singly = true;
        this.refusal = error;
      } else unanswered.push(pending);
    }
    if (unanswered.length) this.#waiting = unanswered.concat(this.#waiting);
    if (this.refusal && !refusedBefore) this.listener.refused();
  }
}
