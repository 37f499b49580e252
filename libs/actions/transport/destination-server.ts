import { Server } from '@nestjs/microservices';
import type { CustomTransportStrategy, MessageHandler } from '@nestjs/microservices';
import { TRANSPORT_PREFIX } from '../handler-catalog';
import type { Queue } from '../messages';
import type { Invocation } from '../pipeline/invocation';
import type { BrokerIntake } from './broker-intake';
import { outcomeOf, restoreResult } from './outcome';

/** The Nest transport of one destination. It has its own connection to the broker. */
export class DestinationServer extends Server implements CustomTransportStrategy {
  declare transportId: symbol;
  #caught?: Map<unknown, MessageHandler>;

  /** With no queue, it serves functions that the platform does not define; only test actions reach those. */
  constructor(
    readonly queue: Queue | undefined,
    private readonly intake: Pick<BrokerIntake, 'subscribe'>,
  ) {
    super();
    this.transportId = Symbol.for(`${TRANSPORT_PREFIX}${queue ? `${queue.kind}.${queue.name}` : 'unplaced'}`);
  }

  listen(ready: () => void): void {
    if (this.queue) this.intake.subscribe(this.queue);
    ready();
  }

  /** The subscription ends with the connection. Ending it sooner would hand running messages to other hosts. */
  close(): void {
    this.messageHandlers.clear();
  }

  on(): never {
    throw new Error('A destination has no events of its own. Ask CircuitsHost for its status.');
  }

  unwrap<T>(): T {
    return this.queue as T;
  }

  /** Runs `register`, in which Nest offers a controller's handlers, and keeps the one for `pattern`. */
  adopt(pattern: string, register: () => void): (invocation: Invocation) => Promise<unknown> {
    this.#caught = new Map();
    register();
    const callback = this.#caught.get(pattern)!;
    this.#caught = undefined;
    this.messageHandlers.set(pattern, callback);
    return (invocation) => this.#call(callback, invocation);
  }

  override addHandler(pattern: unknown, callback: MessageHandler): void {
    this.#caught?.set(pattern, callback);
  }

  #call(callback: MessageHandler, invocation: Invocation): Promise<unknown> {
    const { payload, context } = invocation;
    return new Promise((resolve, reject) => {
      const process = async (): Promise<void> => {
        try {
          resolve(restoreResult(await outcomeOf(await callback(payload, context), invocation), invocation));
        } catch (error) {
          reject(error as Error);
        } finally {
          this.onProcessingEndHook?.(this.transportId, context);
        }
      };
      void Promise.resolve(this.onProcessingStartHook(this.transportId, context, process) as unknown).catch(
        reject,
      );
    });
  }
}
