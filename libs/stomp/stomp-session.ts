import { Client, Versions } from '@stomp/stompjs';
import type { IFrame } from '@stomp/stompjs';
import { connectTls } from '../net';
import type { Endpoint } from '../net';
import { BrokerError, ConnectionLostError } from './broker-error';
import { escapeHeader } from './frame';
import type { Frame, Headers } from './frame';
import { StompSocket } from './stomp-socket';

export interface SessionOptions {
  endpoint: Endpoint;
  login: string;
  passcode: string;
  timeoutMs: number;
  heartbeatMs: number;
  maxBodyBytes: number;
}

export interface Outgoing {
  destination: string;
  headers: Headers;
  body: string;
}

interface Waiter {
  resolve(): void;
  reject(error: Error): void;
}

const CONNECTED = 'connected';
const DISCONNECT_TIMEOUT_MS = 5000;

/** ActiveMQ unescapes CONNECT headers although the spec says not to, and stompjs does not escape them. */
const escapeCredential = (text: string): string => text.replace(/[\\\n\r]/g, escapeHeader);

/** One connection to the broker, from login to close. It never reconnects. */
export class StompSession {
  onMessage: (frame: Frame) => void = () => {};
  /** For an ERROR frame that answers no particular request. */
  onError: (error: BrokerError) => void = () => {};
  readonly #client: Client;
  readonly #waiters = new Map<string, Waiter>();
  #receipts = 0;

  static async open(options: SessionOptions, cancel?: AbortSignal): Promise<StompSession> {
    const tls = await connectTls(options.endpoint, options.timeoutMs, cancel);
    const socket = new StompSocket(tls, options.maxBodyBytes, (frame) => session.onMessage(frame));
    const session: StompSession = new StompSession(socket, options);
    const abort = (): void => socket.close();
    cancel?.addEventListener('abort', abort);
    try {
      session.#client.activate();
      await session.#inTime(session.#await(CONNECTED), options.timeoutMs);
      return session;
    } catch (error) {
      socket.close();
      throw error;
    } finally {
      cancel?.removeEventListener('abort', abort);
    }
  }

  private constructor(
    private readonly socket: StompSocket,
    private readonly options: SessionOptions,
  ) {
    this.#client = new Client({
      webSocketFactory: () => socket,
      stompVersions: new Versions([Versions.V1_2]),
      connectHeaders: {
        host: options.endpoint.host,
        login: escapeCredential(options.login),
        passcode: escapeCredential(options.passcode),
      },
      reconnectDelay: 0,
      heartbeatOutgoing: 0,
      heartbeatIncoming: options.heartbeatMs,
      heartbeatToleranceMultiplier: Infinity, // the socket keeps watch
      onConnect: (frame) => {
        const promised = parseInt(frame.headers['heart-beat'] ?? '0');
        if (promised) socket.expectHeartbeats(Math.max(promised, options.heartbeatMs));
        this.#take(CONNECTED)?.resolve();
      },
      onUnhandledReceipt: (frame) => this.#take(frame.headers['receipt-id'])?.resolve(),
      onStompError: (frame) => this.#refused(frame),
    });
    void socket.closed.then((reason) => {
      for (const id of [...this.#waiters.keys()]) this.#take(id)?.reject(new ConnectionLostError(reason));
    });
  }

  /** Resolves to the reason once the connection has ended. */
  get closed(): Promise<string> {
    return this.socket.closed;
  }

  /** Resolves once the broker has accepted the subscription, whose id is the destination. */
  subscribe(destination: string, headers: Headers): Promise<void> {
    const accepted = this.#withReceipt((receipt) =>
      this.#client.subscribe(destination, () => {}, {
        ...headers,
        ack: 'client-individual',
        id: destination,
        receipt,
      }),
    );
    return this.#inTime(accepted, this.options.timeoutMs);
  }

  send(message: Outgoing): void {
    if (this.#client.connected) this.#client.publish(message);
  }

  /** Resolves once the broker has stored this message, and so has dealt with every frame before it. */
  sendConfirmed(message: Outgoing): Promise<void> {
    return this.#withReceipt((receipt) =>
      this.send({ ...message, headers: { ...message.headers, receipt } }),
    );
  }

  /** `id` is the `ack` header of a message that arrived on this session. */
  ack(id: string, subscription: string): void {
    if (this.#client.connected) this.#client.ack(id, subscription);
  }

  setReading(reading: boolean): void {
    this.socket.setReading(reading);
  }

  /** Says goodbye, and waits briefly for the broker to have read all that was sent. */
  async close(): Promise<void> {
    this.onMessage = () => {};
    this.socket.setReading(true);
    const timer = setTimeout(() => this.socket.close(), DISCONNECT_TIMEOUT_MS);
    void this.#client.deactivate();
    await this.closed;
    clearTimeout(timer);
  }

  #withReceipt(transmit: (receipt: string) => void): Promise<void> {
    if (!this.#client.connected) return Promise.reject(new ConnectionLostError('the connection is closed'));
    const receipt = `r${++this.#receipts}`;
    transmit(receipt);
    return this.#await(receipt);
  }

  #await(id: string): Promise<void> {
    return new Promise((resolve, reject) => this.#waiters.set(id, { resolve, reject }));
  }

  #take(id = ''): Waiter | undefined {
    const waiter = this.#waiters.get(id);
    this.#waiters.delete(id);
    return waiter;
  }

  #inTime(answer: Promise<void>, timeoutMs: number): Promise<void> {
    const timer = setTimeout(
      () => this.socket.fail(`no answer from the broker in ${timeoutMs / 1000} s`),
      timeoutMs,
    );
    return answer.finally(() => clearTimeout(timer));
  }

  #refused({ headers, body }: IFrame): void {
    const error = new BrokerError(headers.message || body.split('\n')[0] || 'Unknown error');
    const waiter = this.#take(CONNECTED) ?? this.#take(headers['receipt-id']);
    if (waiter) waiter.reject(error);
    else this.onError(error);
  }
}
