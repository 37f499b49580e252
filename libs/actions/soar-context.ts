import { BaseRpcContext } from '@nestjs/microservices';
import type { Loose } from '../rest';
import { checkSeconds } from './decorators/metadata';
import { labelAt } from './labels';
import type { Label } from './labels';
import type { MessageKind } from './messages';
import type { Invocation } from './pipeline/invocation';
import type { OnceOptions } from './pipeline/once';

/** @internal */
export let invocationOf: (context: SoarContext) => Invocation;

/** What a handler knows about its message, and can do with it. Take it with `@Ctx()`. */
export class SoarContext<Message = Loose> extends BaseRpcContext<[]> {
  readonly #invocation: Invocation;

  static {
    invocationOf = (context) => context.#invocation;
  }

  /** @internal */
  constructor(invocation: Invocation) {
    super([]);
    this.#invocation = invocation;
  }

  /** The same each time the broker delivers this message, so it can serve as an idempotency key. */
  get id(): string {
    return this.#invocation.messageId;
  }

  get kind(): MessageKind {
    return this.#invocation.kind;
  }

  /** The rule's display name, the function's name, or the inbound destination's. */
  get name(): string {
    return this.#invocation.name;
  }

  get destination(): string {
    return this.#invocation.queue.name;
  }

  /** The whole body. For a function it has the workflow and the principal, which the payload does not. */
  get message(): Message {
    return this.#invocation.message as Message;
  }

  get headers(): Readonly<Record<string, string>> {
    return this.#invocation.headers;
  }

  /** When the platform sent the message, in milliseconds since the epoch. */
  get timestamp(): number {
    return Number(this.headers.timestamp) || this.#invocation.receivedAt;
  }

  /** The broker has delivered this message before, so some of its work may have been done. */
  get redelivered(): boolean {
    return this.headers.redelivered === 'true';
  }

  /** Aborts at the handler's `@TimeLimit`, and when shutdown's grace period ends. */
  get signal(): AbortSignal {
    return this.#invocation.cancellation.signal;
  }

  /** How many times the handler has called `defer` for this message. */
  get deferrals(): number {
    return this.#invocation.deferrals;
  }

  /** Shows progress in the platform. The invocation stays Pending. */
  status(message: string): Promise<void> {
    this.#invocation.progress(String(message));
    return Promise.resolve();
  }

  /**
   * The label of a select value in an action, by its path in the message.
   * @example context.label('incident.severity_code'); context.label('properties.reason')
   */
  label(path: string): Label {
    return labelAt(this.#invocation.message, path);
  }

  /**
   * Runs the handler again from the start after a delay, and ignores what this run returns.
   * @example if (!ready && context.deferrals < 10) return context.defer(30);
   */
  defer(seconds = 1): void {
    this.#invocation.defer(checkSeconds('context.defer()', seconds) * 1000);
  }

  /**
   * Runs a step once for this message. Its result, which must be JSON, is stored, and is returned in place of
   * running it again after a redelivery or a deferral. `work` gets a key that is the same on every delivery.
   * @example const ticket = await context.once('ticket', (key) => tickets.create({ title, idempotencyKey: key }));
   */
  once<Result>(
    name: string,
    work: (key: string) => Result | Promise<Result>,
    options?: OnceOptions,
  ): Promise<Result> {
    return this.#invocation.once(name, work, options) as Promise<Result>;
  }

  /**
   * Starts work that goes on after the handler has answered. Shutdown waits for it, but a crash loses it and
   * the platform never hears how it ended.
   */
  background(work: (signal: AbortSignal) => unknown): void {
    this.#invocation.background(work);
  }
}
