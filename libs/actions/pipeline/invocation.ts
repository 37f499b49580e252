import { randomBytes } from 'node:crypto';
import { Cancellation } from '../../context';
import type { Patience } from '../../context';
import type { Loose } from '../../rest';
import type { MessageKind, Queue } from '../messages';
import { SoarContext } from '../soar-context';
import type { Content } from './content';
import type { Delivery, ReplyChannel } from './delivery';
import type { OnceOptions, OnceSteps } from './once';
import type { PipelineEvents } from './pipeline-events';
import type { Reply } from './replies';
import type { Route } from './router';

export interface InvocationServices {
  events: PipelineEvents;
  /** Returns the reply's JSON, and its text as it is sent. */
  encodeProgress(invocation: Invocation, text: string): { json: string; text: string };
  background(invocation: Invocation, work: (signal: AbortSignal) => unknown): void;
  steps: OnceSteps;
}

/** How an invocation ended. A `dropped` one got no answer, and is the broker's to deliver again. */
export type Outcome = 'done' | 'failed' | 'unsuccessful' | 'discarded' | 'unhandled' | 'dropped';

export interface Ending {
  outcome: Outcome;
  reply?: Reply;
  /** The reply as it was sent, with secrets masked. */
  json?: string;
  /** Of an unexpected error. */
  stack?: string;
  /** For the log alone: what the error's message leaves out. */
  causes?: string;
}

/** Each state, and those that can follow it. docs/architecture.md draws them. */
const TRANSITIONS = {
  received: ['routed', 'ended'],
  routed: ['held', 'waiting', 'ended'],
  held: ['waiting', 'ended'],
  waiting: ['running', 'ended'],
  running: ['held', 'ended'],
  ended: [],
} as const;

export type State = keyof typeof TRANSITIONS;

/** One run of the handler. Times are in milliseconds since the epoch. */
interface Run {
  readonly startedAt: number;
  /** When it started, or last sent progress. */
  readonly activeAt: number;
  /** Set once the handler has asked to be run again. */
  readonly deferMs?: number;
  /** A generator's last progress, which becomes an action's status when it returns nothing. */
  readonly lastYield?: string;
}

const PROCESS = randomBytes(3).toString('hex');
let sequence = 0;

/** One message, on its way through the pipeline. Only its own methods change it, and each change is an event. */
export class Invocation implements Patience {
  /** Short, for the log and the console. */
  readonly id = `${PROCESS}-${(++sequence).toString(36)}`;
  readonly receivedAt = Date.now();
  readonly source: Delivery['source'];
  readonly queue: Queue;
  readonly headers: Record<string, string>;
  readonly ruleHint?: string;
  readonly kind: MessageKind;
  readonly message: Loose;
  readonly payload: Loose;
  readonly context: SoarContext = new SoarContext(this);
  readonly cancellation = new Cancellation();
  readonly #replies: ReplyChannel;
  readonly #services: InvocationServices;
  #state: State = 'received';
  #name: string;
  /** Kept only until it is routed. */
  #body?: Buffer;
  #route?: Route;
  #run?: Run;
  #runClock = 0;
  #durationMs = 0;
  #deferrals = 0;
  #platformWaits = 0;
  #ending?: Ending;

  constructor(delivery: Delivery, content: Content, services: InvocationServices) {
    this.source = delivery.source;
    this.queue = delivery.queue;
    this.headers = delivery.headers;
    this.ruleHint = delivery.rule;
    this.kind = content.kind;
    this.message = content.message;
    this.payload = content.payload;
    this.#name = content.name;
    this.#body = delivery.body;
    this.#replies = delivery.replies;
    this.#services = services;
  }

  get state(): State {
    return this.#state;
  }

  get name(): string {
    return this.#name;
  }

  get route(): Route | undefined {
    return this.#route;
  }

  /** The latest run. */
  get run(): Run | undefined {
    return this.#run;
  }

  /** The time in its handler, over the runs that are over. */
  get durationMs(): number {
    return this.#durationMs;
  }

  get deferrals(): number {
    return this.#deferrals;
  }

  get ending(): Ending | undefined {
    return this.#ending;
  }

  /** The sender has taken the message back. */
  get lost(): boolean {
    return !!this.#replies.lost;
  }

  get congested(): boolean {
    return !!this.#replies.congested;
  }

  get waitsForPlatform(): boolean {
    return this.#platformWaits > 0;
  }

  get messageId(): string {
    return this.headers['message-id'] ?? this.id;
  }

  get incidentId(): number | undefined {
    const id: unknown = this.kind === 'function' ? this.payload.incident_id : this.message.incident?.id;
    return typeof id === 'number' ? id : undefined;
  }

  /** It has its name, and its route if there is one. */
  routed(name: string, route: Route | undefined): void {
    this.#enter('routed');
    const body = this.#body!;
    this.#name = name;
    this.#route = route;
    this.#body = undefined;
    this.#services.events.emit('arrived', this, body);
  }

  hold(): void {
    const wasRunning = this.#state === 'running';
    this.#enter('held');
    if (wasRunning) {
      this.#deferrals++;
      this.#replies.unclaim?.();
    }
    this.#services.events.emit('held', this);
  }

  wait(): void {
    this.#enter('waiting');
    this.#services.events.emit('waiting', this);
  }

  start(): void {
    this.#enter('running');
    const now = Date.now();
    this.#run = { startedAt: now, activeAt: now };
    this.#runClock = performance.now();
    this.#replies.claim?.();
    this.#services.events.emit('started', this);
  }

  /** Stops the clock of this run, which must then be held or ended. */
  stopClock(): void {
    this.#durationMs += performance.now() - this.#runClock;
  }

  /** Sends the final reply, if there is one. An invocation that has ended stays as it is. */
  end(ending: Ending): void {
    if (this.#state === 'ended') return;
    this.#enter('ended');
    const { events } = this.#services;
    const { json } = (this.#ending = this.lost ? { outcome: 'dropped' } : ending);
    if (json !== undefined) this.#replies.finish(json, confirmation(events, this.id));
    events.emit('ended', this, this.#ending);
  }

  progress(text: string, { yielded = false } = {}): void {
    if (this.#state === 'ended') return;
    this.#run &&= { ...this.#run, activeAt: Date.now(), ...(yielded && { lastYield: text }) };
    const encoded = this.#services.encodeProgress(this, text);
    this.#replies.progress(encoded.json);
    this.#services.events.emit('progress', this, encoded.text);
  }

  /** Asks for another run, once this one has returned. */
  defer(deferMs: number): void {
    this.#run &&= { ...this.#run, deferMs };
  }

  background(work: (signal: AbortSignal) => unknown): void {
    this.#services.background(this, work);
  }

  once(name: string, work: (key: string) => unknown, options?: OnceOptions): Promise<unknown> {
    return this.#services.steps.run(this, name, work, options);
  }

  waitForPlatform(): () => void {
    this.#platformWaits++;
    return () => void this.#platformWaits--;
  }

  toString(): string {
    const incident = this.incidentId === undefined ? '' : ` for incident ${this.incidentId}`;
    return `${this.name ? `${this.kind} "${this.name}"` : 'message'} on ${this.queue.name}${incident}`;
  }

  #enter(next: State): void {
    if (!(TRANSITIONS[this.#state] as readonly State[]).includes(next))
      throw new Error(`An invocation cannot go from ${this.#state} to ${next}`);
    this.#state = next;
  }
}

/** Made outside the class, so that a reply which waits for the broker does not keep its whole message alive. */
const confirmation = (events: PipelineEvents, id: string) => (): void => events.emit('confirmed', id);
