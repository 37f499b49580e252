import type { Frame, Headers } from './frame';
import type { Outbox } from './outbox';
import type { Outgoing, StompSession } from './stomp-session';

/** A message from the broker. It stays the broker's until it is settled. */
export interface StompMessage {
  readonly headers: Headers;
  /** The connection broke before the message was claimed. The broker will send it again, maybe elsewhere. */
  readonly lost: boolean;
  /** Work is starting: from now on a redelivery of this message is not passed on. */
  claim(): void;
  /** Work has paused, to start again from the beginning. */
  unclaim(): void;
  /** Sends the reply, if any, and acknowledges the message once the broker has stored that reply. */
  settle(reply?: Outgoing): void;
}

export type Consumer = (message: StompMessage, frame: Frame) => void;

interface Entry {
  id: string;
  subscription: string;
  bytes: number;
  /** Valid only on the connection that delivered it. */
  ack?: string;
  state: 'waiting' | 'claimed' | 'settled' | 'lost';
}

/** How many acknowledged messages are recognised when the broker, having missed the ack, sends them again. */
export const REMEMBERED_IDS = 10_000;

/** Tracks each message from delivery to acknowledgement, so that a reconnect runs none twice. */
export class Inbox {
  readonly #open = new Map<string, Entry>();
  #recent = new Set<string>();
  #older = new Set<string>();
  #session?: Pick<StompSession, 'ack' | 'setReading'>;
  #bytes = 0;
  #maxBytes = Infinity;

  constructor(
    private readonly outbox: Pick<Outbox, 'post'>,
    private readonly onFull: () => void = () => {},
  ) {}

  /** Reading stops while the unsettled messages come to more than `maxBytes`. */
  use(session: Pick<StompSession, 'ack' | 'setReading'> | undefined, maxBytes = Infinity): void {
    this.#session = session;
    this.#maxBytes = maxBytes;
    for (const entry of this.#open.values()) {
      entry.ack = undefined;
      if (entry.state === 'waiting') this.#lose(entry);
    }
  }

  receive(frame: Frame, consumer: Consumer): void {
    const { headers } = frame;
    const { ack = '', subscription = '' } = headers;
    // A message that was sent to several queues has the same id in each.
    const id = [subscription, headers['message-id'] ?? ack].join(' ');
    if (this.#recent.has(id) || this.#older.has(id)) return this.#session?.ack(ack, subscription);
    const known = this.#open.get(id);
    if (known) {
      known.ack = ack;
      return;
    }

    const entry: Entry = { id, subscription, ack, bytes: frame.body.length, state: 'waiting' };
    this.#open.set(id, entry);
    this.#weigh(entry.bytes);
    consumer(this.#messageFor(entry, headers), frame);
  }

  #messageFor(entry: Entry, headers: Headers): StompMessage {
    return {
      headers,
      get lost() {
        return entry.state === 'lost';
      },
      claim: () => {
        if (entry.state === 'waiting') entry.state = 'claimed';
      },
      unclaim: () => {
        if (entry.state !== 'claimed') return;
        if (entry.ack === undefined) this.#lose(entry);
        else entry.state = 'waiting';
      },
      settle: (reply) => {
        if (entry.state === 'lost' || entry.state === 'settled') return;
        entry.state = 'settled';
        this.#weigh(-entry.bytes);
        if (reply) this.outbox.post(reply, () => this.#acknowledge(entry));
        else this.#acknowledge(entry);
      },
    };
  }

  #acknowledge({ id, ack, subscription }: Entry): void {
    if (ack !== undefined) this.#session?.ack(ack, subscription);
    this.#open.delete(id);
    if (this.#recent.size >= REMEMBERED_IDS) [this.#older, this.#recent] = [this.#recent, new Set()];
    this.#recent.add(id);
  }

  #lose(entry: Entry): void {
    entry.state = 'lost';
    this.#open.delete(entry.id);
    this.#weigh(-entry.bytes);
  }

  #weigh(bytes: number): void {
    const wasFull = this.#bytes > this.#maxBytes;
    this.#bytes += bytes;
    const full = this.#bytes > this.#maxBytes;
    if (full && !wasFull) this.onFull();
    if (full || wasFull) this.#session?.setReading(!full);
  }
}
