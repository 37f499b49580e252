import { Logger } from '@nestjs/common';
import type { LiveConfig, SetupError } from '../../config';
import { StompConnection } from '../../stomp';
import type { Outgoing, StompMessage } from '../../stomp';
import { queueName } from '../messages';
import type { Queue } from '../messages';
import type { Answer } from '../pipeline/delivery';
import type { Pipeline } from '../pipeline/pipeline';
import { brokerOptions, explainBrokerFailure, explainRefusedQueue } from './broker-options';

/** An outage is reported when it starts, when its cause changes, and then this often. */
const REMINDER_MS = 60_000;

class BrokerAnswer implements Answer {
  constructor(
    private readonly connection: StompConnection,
    private readonly message: StompMessage,
    /** Undefined for an inbound message, and on a destination that expects no acknowledgement. */
    private readonly replyTo: string | undefined,
  ) {}

  get lost(): boolean {
    return this.message.lost;
  }

  claim(): void {
    this.message.claim();
  }

  unclaim(): void {
    this.message.unclaim();
  }

  progress(reply: string): void {
    const outgoing = this.#address(reply);
    if (outgoing) this.connection.send(outgoing);
  }

  finish(reply: string): void {
    this.message.settle(this.#address(reply));
  }

  #address(body: string): Outgoing | undefined {
    const [destination, id] = [this.replyTo, this.message.headers['correlation-id']];
    if (!destination) return undefined;
    // Progress is persistent too: ActiveMQ keeps the order only among messages of one kind.
    return {
      destination,
      body,
      headers: id === undefined ? { persistent: 'true' } : { 'correlation-id': id, persistent: 'true' },
    };
  }
}

/** Feeds the pipeline from the broker, and tells the user how the connection is doing. */
export class BrokerIntake {
  readonly connection: StompConnection;
  readonly #logger = new Logger('stomp');
  readonly #said = new Map<string, number>();
  #started?: Promise<void>;

  constructor(
    private readonly config: LiveConfig,
    private readonly pipeline: Pipeline,
    private readonly orgId: number,
    private readonly onFailed: (error: SetupError) => void,
  ) {
    this.connection = new StompConnection(brokerOptions(config.settings, config.credentials))
      .on('subscribed', (queue) => this.#logger.log(`Subscribed to ${queue}`))
      .on('subscriptionRefused', (queue, error) =>
        this.#say('error', `${explainRefusedQueue(queue, error)} The host keeps trying.`),
      )
      .on('replyRefused', (queue, error) =>
        this.#say(
          'error',
          `The broker refused replies to ${queue} (${error.message}). They are kept, and the host keeps trying.`,
        ),
      )
      .on('brokerError', (error) => this.#say('warn', `The broker reports: ${error.message}`))
      .on('full', () =>
        this.#say(
          'warn',
          'Large messages fill the memory set aside for them. More are read as these are answered.',
        ),
      )
      .on('up', () => this.#said.clear())
      .on('down', (reason) => {
        pipeline.dropLost();
        this.#logger.warn(`The connection to the broker ended: ${reason}. Reconnecting.`);
      })
      .on('retrying', (error, delayMs) => {
        const when =
          delayMs > REMINDER_MS
            ? `Trying again in ${Math.round(delayMs / 60_000)} minutes.`
            : 'The host keeps trying.';
        this.#say('warn', `${explainBrokerFailure(error, config.settings).message} ${when}`);
      });
  }

  subscribe(queue: Queue): void {
    this.connection.subscribe(queueName(queue, this.orgId), (message, { headers, body, oversize }) => {
      const answer = new BrokerAnswer(
        this.connection,
        message,
        queue.kind === 'actions' ? headers['reply-to'] : undefined,
      );
      this.pipeline.accept({ source: 'broker', queue, headers, body, oversize, answer });
    });
  }

  /** Connects, unless there is nothing to subscribe to yet. It may be called again when there is. */
  async start(): Promise<void> {
    if (!this.connection.subscriptions.length) return;
    const explained = (error: unknown): SetupError => explainBrokerFailure(error, this.config.settings);
    await (this.#started ??= this.connection.start().then(
      () => void this.connection.on('failed', (error) => this.onFailed(explained(error))),
      (error: unknown) => Promise.reject(explained(error)),
    ));
  }

  async close(patienceMs?: number): Promise<void> {
    await this.connection.close(patienceMs);
    this.pipeline.dropLost();
    const unsent = this.connection.unsentReplies;
    if (unsent)
      this.#logger.warn(
        `${unsent} replies did not reach the broker. Their messages will be delivered again.`,
      );
  }

  #say(level: 'warn' | 'error', text: string): void {
    if (Date.now() - (this.#said.get(text) ?? 0) < REMINDER_MS) return;
    if (this.#said.size > 1000) this.#said.clear();
    this.#said.set(text, Date.now());
    this.#logger[level](text);
  }
}
