import { randomBytes } from 'node:crypto';
import type { Loose } from '../../rest';
import type { MessageKind, Queue } from '../messages';
import { SoarContext } from '../soar-context';
import type { Answer, Delivery } from './delivery';
import type { Reply } from './replies';
import type { Route } from './router';

export interface InvocationServices {
  progress(invocation: Invocation, text: string): void;
  background(invocation: Invocation, work: (signal: AbortSignal) => unknown): void;
}

/** How an invocation ended. A `dropped` one got no answer, and is the broker's to deliver again. */
export type Outcome = 'done' | 'failed' | 'unsuccessful' | 'discarded' | 'unhandled' | 'dropped';

const RUN = randomBytes(3).toString('hex');
let sequence = 0;

/** One message, on its way through the pipeline. */
export class Invocation {
  /** Short, for the log and the console. */
  readonly id = `${RUN}-${(++sequence).toString(36)}`;
  readonly receivedAt = Date.now();
  readonly source: Delivery['source'];
  readonly queue: Queue;
  readonly headers: Record<string, string>;
  readonly bytes: number;
  readonly answer: Answer;
  readonly ruleHint?: string;
  readonly context: SoarContext = new SoarContext(this);
  kind: MessageKind;
  name = '';
  /** Kept only until the invocation is routed. */
  body?: Buffer;
  message: Loose = {};
  payload: Loose = {};
  route?: Route;
  /** On the `performance` clock. */
  startedAt?: number;
  durationMs = 0;
  deferrals = 0;
  /** Set while the current run has asked to be repeated. */
  deferMs?: number;
  /** A generator's last progress, which becomes an action's status when it returns nothing. */
  lastYield?: unknown;
  outcome?: Outcome;
  reply?: Reply;
  /** As it was sent, with secrets masked. */
  replyJson?: string;
  /** Of an unexpected error. */
  stack?: string;
  readonly #services: InvocationServices;
  #abort?: AbortController;
  #releases?: (() => void)[];

  constructor(delivery: Delivery, services: InvocationServices) {
    this.source = delivery.source;
    this.queue = delivery.queue;
    this.headers = delivery.headers;
    this.body = delivery.body;
    this.bytes = delivery.body.length;
    this.answer = delivery.answer;
    this.ruleHint = delivery.rule;
    this.kind = delivery.queue.kind === 'actions' ? 'action' : 'inbound';
    this.#services = services;
  }

  get messageId(): string {
    return this.headers['message-id'] ?? this.id;
  }

  get incidentId(): number | undefined {
    const id: unknown = this.kind === 'function' ? this.payload.incident_id : this.message.incident?.id;
    return typeof id === 'number' ? id : undefined;
  }

  /** Made on demand: few handlers ask for it, and it is costly at thousands of messages a second. */
  get signal(): AbortSignal {
    return (this.#abort ??= new AbortController()).signal;
  }

  abort(reason: Error): void {
    (this.#abort ??= new AbortController()).abort(reason);
    for (const release of this.#releases ?? []) release();
  }

  whenAborted(release: () => void): void {
    (this.#releases ??= []).push(release);
  }

  progress(text: string): void {
    if (!this.outcome) this.#services.progress(this, text);
  }

  background(work: (signal: AbortSignal) => unknown): void {
    this.#services.background(this, work);
  }

  toString(): string {
    const incident = this.incidentId === undefined ? '' : ` for incident ${this.incidentId}`;
    return `${this.name ? `${this.kind} "${this.name}"` : 'message'} on ${this.queue.name}${incident}`;
  }
}
