import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { SetupError } from '../config';
import { BrokerError, ConnectionLostError } from './broker-error';
import type { Headers } from './frame';
import { Inbox } from './inbox';
import type { Consumer } from './inbox';
import { Outbox } from './outbox';
import { reconnectDelayMs } from './reconnect-policy';
import { StompSession } from './stomp-session';
import type { Outgoing, SessionOptions } from './stomp-session';

export interface ConnectionOptions extends SessionOptions {
  /** Failed attempts in a row to put up with. */
  maxRetries: number;
  subscribeHeaders: Headers;
}

interface Events {
  /** Connected, and every subscription has been accepted or refused. */
  up: [];
  down: [reason: string];
  retrying: [error: Error, delayMs: number];
  /** The connection has given up for good. */
  failed: [error: Error];
  subscribed: [destination: string];
  subscriptionRefused: [destination: string, error: BrokerError];
  replyRefused: [destination: string, error: BrokerError];
  /** The unanswered messages take so much memory that reading has stopped. */
  full: [];
  brokerError: [error: BrokerError];
}

interface Subscription {
  consumer: Consumer;
  active: boolean;
  retry?: NodeJS.Timeout;
}

const RESUBSCRIBE_MS = 30_000;
/** A connection that ends sooner than this counts as a failed attempt, so that a flapping broker gets a pause. */
const STABLE_MS = 5000;

/** A connection that outlives its sockets: it reconnects, resubscribes, and delivers every reply. */
export class StompConnection extends EventEmitter<Events> {
  readonly #subscriptions = new Map<string, Subscription>();
  readonly #outbox = new Outbox((destination, error) => this.emit('replyRefused', destination, error));
  readonly #inbox = new Inbox(this.#outbox, () => this.emit('full'));
  #session?: StompSession;
  /** Aborted to cut short the current attempt or pause. */
  #interrupt = new AbortController();
  #running?: Promise<void>;
  #closed = false;
  #reconnects = 0;

  constructor(private options: ConnectionOptions) {
    super();
  }

  get connected(): boolean {
    return !!this.#session;
  }

  get reconnects(): number {
    return this.#reconnects;
  }

  get unsentReplies(): number {
    return this.#outbox.size;
  }

  get subscriptions(): { destination: string; active: boolean }[] {
    return [...this.#subscriptions].map(([destination, { active }]) => ({ destination, active }));
  }

  /** Resolves once connected, or closed. It waits out a broker that is down, but not a refused login or certificate. */
  start(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.once('up', resolve).once('failed', reject);
      this.#running = this.#run().then(resolve);
    });
  }

  subscribe(destination: string, consumer: Consumer): void {
    if (this.#subscriptions.has(destination)) return;
    const subscription = { consumer, active: false };
    this.#subscriptions.set(destination, subscription);
    if (this.#session) void this.#subscribe(this.#session, destination, subscription);
  }

  /** Sends a message that is of no use later, so it is dropped while the broker is away. */
  send(message: Outgoing): void {
    this.#session?.send(message);
  }

  /** Sends a message, now or after a reconnect, and resolves once the broker has stored it. */
  post(message: Outgoing): Promise<void> {
    return new Promise((resolve) => this.#outbox.post(message, resolve));
  }

  /** Moves to a new connection. Claimed messages and unsent replies come along. */
  async reconfigure(options: ConnectionOptions): Promise<void> {
    this.options = options;
    await this.#hangUp();
  }

  /** Closes after the replies are out, waiting up to `patienceMs` for that. The broker keeps what is unsettled. */
  async close(patienceMs = 2000): Promise<void> {
    const deadline = Date.now() + patienceMs;
    while (this.#running && !this.#session && this.#outbox.size && Date.now() < deadline) await sleep(50);
    this.#closed = true;
    await this.#hangUp(Math.max(2000, deadline - Date.now()));
    await this.#running;
  }

  async #hangUp(patienceMs = 2000): Promise<void> {
    const session = this.#session;
    this.#interrupt.abort();
    if (!session) return;
    session.onMessage = () => {};
    session.setReading(true);
    const patience = new AbortController();
    await Promise.race([this.#outbox.flushed(), sleep(patienceMs, undefined, patience).catch(() => {})]);
    patience.abort();
    await session.close();
  }

  async #run(): Promise<void> {
    let failures = 0;
    let everConnected = false;
    while (!this.#closed) {
      const { signal } = (this.#interrupt = new AbortController());
      let error: Error;
      try {
        const session = await StompSession.open(this.options, signal);
        const since = Date.now();
        if (everConnected) this.#reconnects++;
        everConnected = true;
        error = new ConnectionLostError(await this.#serve(session, signal));
        failures = Date.now() - since < STABLE_MS ? Math.min(failures + 1, this.options.maxRetries) : 0;
      } catch (cause) {
        error = cause as Error;
        const hopeless = error instanceof SetupError || (error instanceof BrokerError && error.rejectsLogin);
        if (!signal.aborted && (++failures > this.options.maxRetries || (hopeless && !everConnected))) {
          this.emit('failed', error);
          return;
        }
      }
      if (signal.aborted) failures = 0;
      if (!failures) continue;
      const delayMs = reconnectDelayMs(failures, error);
      this.emit('retrying', error, delayMs);
      await sleep(delayMs, undefined, { signal }).catch(() => {});
    }
  }

  /** Resolves to the reason when the session ends. */
  async #serve(session: StompSession, signal: AbortSignal): Promise<string> {
    session.onMessage = (frame) => {
      const subscription = this.#subscriptions.get(frame.headers.subscription ?? '');
      if (subscription) this.#inbox.receive(frame, subscription.consumer);
    };
    session.onError = (error) => this.emit('brokerError', error);
    this.#session = session;
    this.#inbox.use(session, Math.max(2 * this.options.maxBodyBytes, 2 ** 27));
    this.#outbox.use(session);
    if (signal.aborted) void session.close();
    const answers = await Promise.all(
      [...this.#subscriptions].map((entry) => this.#subscribe(session, ...entry)),
    );
    if (answers.every(Boolean)) this.emit('up');

    const reason = await session.closed;
    this.#session = undefined;
    this.#inbox.use(undefined);
    this.#outbox.use(undefined);
    for (const subscription of this.#subscriptions.values()) {
      subscription.active = false;
      clearTimeout(subscription.retry);
    }
    if (!this.#closed) this.emit('down', signal.aborted ? 'its settings changed' : reason);
    return reason;
  }

  /** Resolves to whether the broker answered. */
  async #subscribe(session: StompSession, destination: string, subscription: Subscription): Promise<boolean> {
    try {
      await session.subscribe(destination, this.options.subscribeHeaders);
      subscription.active = true;
      this.emit('subscribed', destination);
    } catch (error) {
      if (!(error instanceof BrokerError)) return false;
      subscription.retry = setTimeout(
        () => void this.#subscribe(session, destination, subscription),
        RESUBSCRIBE_MS,
      );
      this.emit('subscriptionRefused', destination, error);
    }
    return true;
  }
}
