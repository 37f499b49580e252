import type { Frame, Headers } from './frame';
import type { MemoryShare } from './memory-budget';
import type { OutgoingMessage, StompSession } from './stomp-session';

/** A message from the broker. It stays the broker's until it is settled. */
export interface StompMessage {
  readonly headers: Headers;
  /** The connection broke before the message was claimed. The broker will send it again, maybe elsewhere. */
  readonly lost: boolean;
  /** Work is starting: from now on a redelivery of this message is not passed on. */
  claim(): void;
  /** Work has paused, to start again from the beginning. */
  unclaim(): void;
  /** Says how much memory the message takes, where that is more than its body. */
  weigh(bytes: number): void;
  /** Sends the reply, if any. Once the broker has stored it, acknowledges the message and calls `done`. */
  settle(reply?: OutgoingMessage, done?: () => void): void;
}

export type Receiver = (message: StompMessage, frame: Frame) => void;

export interface InboxOutlets {
  memory: Pick<MemoryShare, 'add'>;
  post(reply: OutgoingMessage, stored: () => void): void;
}

interface Entry {
  id: string;
  bytes: number;
  /** Valid only on the connection that delivered it. */
  ack?: string;
  state: 'waiting' | 'claimed' | 'settled' | 'lost';
}

/** How many acknowledged messages are recognised when the broker, having missed the ack, sends them again. */
export const REMEMBERED_IDS = 10_000;

/** Tracks one queue's messages from delivery to acknowledgement, so that a reconnect runs none twice. */
export class Inbox {
  readonly #open = new Map<string, Entry>();
  #recent = new Set<string>();
  #older = new Set<string>();
  #session?: Pick<StompSession, 'ack'>;

  constructor(
    private readonly subscription: string,
    private readonly outlets: InboxOutlets,
  ) {}

  /** The messages that are not acknowledged yet. */
  get size(): number {
    return this.#open.size;
  }

  use(session: Pick<StompSession, 'ack'> | undefined): void {
    this.#session = session;
    for (const entry of this.#open.values()) {
      entry.ack = undefined;
      if (entry.state === 'waiting') this.#lose(entry);
    }
  }

  receive(frame: Frame, receiver: Receiver): void {
    const { headers } = frame;
    const { ack = '' } = headers;
    // A copy, since a header is a slice that would keep the frame's whole head alive.
    const id = Buffer.from(headers['message-id'] ?? ack).toString();
    if (this.#recent.has(id) || this.#older.has(id)) return this.#session?.ack(ack, this.subscription);
    const known = this.#open.get(id);
    if (known) {
      known.ack = ack;
      return;
    }

    const entry: Entry = { id, ack, bytes: 0, state: 'waiting' };
    this.#open.set(id, entry);
    this.#weigh(entry, frame.body.length);
    receiver(this.#messageFor(entry, headers), frame);
  }

  #messageFor(entry: Entry, headers: Headers): StompMessage {
    const isOver = (): boolean => entry.state === 'lost' || entry.state === 'settled';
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
      weigh: (bytes) => {
        if (!isOver() && bytes > entry.bytes) this.#weigh(entry, bytes);
      },
      settle: (reply, done) => {
        if (isOver()) return;
        entry.state = 'settled';
        this.#weigh(entry, 0);
        const stored = (): void => {
          this.#acknowledge(entry);
          done?.();
        };
        if (reply) this.outlets.post(reply, stored);
        else stored();
      },
    };
  }

  #acknowledge({ id, ack }: Entry): void {
    if (ack !== undefined) this.#session?.ack(ack, this.subscription);
    this.#open.delete(id);
    if (this.#recent.size >= REMEMBERED_IDS) [this.#older, this.#recent] = [this.#recent, new Set()];
    this.#recent.add(id);
  }

  #lose(entry: Entry): void {
    entry.state = 'lost';
    this.#open.delete(entry.id);
    this.#weigh(entry, 0);
  }

  #weigh(entry: Entry, bytes: number): void {
    this.outlets.memory.add(bytes - entry.bytes);
    entry.bytes = bytes;
  }
}
