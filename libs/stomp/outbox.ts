import { BrokerError } from './broker-error';
import type { Outgoing, StompSession } from './stomp-session';

type Sender = Pick<StompSession, 'send' | 'sendConfirmed'>;

interface Letter {
  message: Outgoing;
  stored(): void;
}

const REFUSED_RETRY_MS = 30_000;
/** A receipt can be stuck behind messages that we have stopped reading. Later replies wait no longer than this. */
const RECEIPT_WAIT_MS = 250;

/**
 * Keeps each message until the broker confirms that it is stored, across reconnects. Messages go out in
 * batches with one receipt for each destination, so that the broker seldom waits for its disk. One receipt
 * for all would not do: the error for an earlier, refused destination can arrive after it.
 */
export class Outbox {
  #waiting: Letter[] = [];
  #refused: Letter[] = [];
  #size = 0;
  #session?: Sender;
  readonly #batches = new Set<Promise<void>>();
  /** Set while the next batch waits for the receipts of the last. */
  #gate?: NodeJS.Timeout;
  #retry?: NodeJS.Timeout;

  constructor(private readonly onRefused: (destination: string, error: BrokerError) => void) {}

  /** Messages that are not confirmed yet. */
  get size(): number {
    return this.#size;
  }

  post(message: Outgoing, stored: () => void): void {
    this.#size++;
    this.#waiting.push({ message, stored });
    this.#pump();
  }

  use(session: Sender | undefined): void {
    this.#session = session;
    this.#retryRefused();
  }

  /** Resolves when there is nothing more that can be sent for now. */
  async flushed(): Promise<void> {
    while (this.#batches.size) await Promise.all(this.#batches);
  }

  #pump(): void {
    if (this.#gate || !this.#session || !this.#waiting.length) return;
    const open = (): void => {
      clearTimeout(gate);
      if (this.#gate === gate) this.#gate = undefined;
      this.#pump();
    };
    const gate = (this.#gate = setTimeout(open, RECEIPT_WAIT_MS));
    const batch = this.#sendBatch().finally(() => {
      this.#batches.delete(batch);
      open();
    });
    this.#batches.add(batch);
  }

  async #sendBatch(): Promise<void> {
    // Lets the other handlers that finish in this turn join the batch.
    await new Promise(setImmediate);
    const session = this.#session;
    if (!session) return;
    const groups = new Map<string, Letter[]>();
    for (const letter of this.#waiting.splice(0)) {
      const { destination } = letter.message;
      if (!groups.get(destination)?.push(letter)) groups.set(destination, [letter]);
    }
    await Promise.all([...groups.values()].map((letters) => this.#sendGroup(session, letters)));
  }

  async #sendGroup(session: Sender, letters: Letter[]): Promise<void> {
    const last = letters.at(-1)!;
    for (const letter of letters) if (letter !== last) session.send(letter.message);
    const failure = await session.sendConfirmed(last.message).catch((error: Error) => error);
    if (!failure) {
      this.#size -= letters.length;
      for (const letter of letters) letter.stored();
    } else if (failure instanceof BrokerError) {
      this.#refused = this.#refused.concat(letters);
      this.#retry ??= setTimeout(() => this.#retryRefused(), REFUSED_RETRY_MS).unref();
      this.onRefused(last.message.destination, failure);
    } else {
      this.#waiting = letters.concat(this.#waiting);
      if (this.#session === session) this.#session = undefined;
    }
  }

  #retryRefused(): void {
    clearTimeout(this.#retry);
    this.#retry = undefined;
    this.#waiting = this.#refused.splice(0).concat(this.#waiting);
    this.#pump();
  }
}
