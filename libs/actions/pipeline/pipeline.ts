import { Logger } from '@nestjs/common';
import { messageOf } from '../../config';
import type { LiveConfig } from '../../config';
import { decodeBody, flattenInputs, isObject, UnreadableError } from './decode';
import type { Delivery } from './delivery';
import { Holds, MAX_HELD_BYTES } from './holds';
import { Invocation } from './invocation';
import type { InvocationServices } from './invocation';
import { debounceKey, orderKey } from './keys';
import { PipelineEvents } from './pipeline-events';
import { Responder } from './responder';
import { Router } from './router';
import type { RuleNames } from './rule-names';
import { RuleResolver } from './rule-resolver';
import { Runner } from './runner';
import { Scheduler } from './scheduler';

/** The path of every message: decode, route, hold, order and limit, run, reply. */
export class Pipeline {
  readonly events = new PipelineEvents();
  readonly router = new Router();
  readonly runner: Runner;
  readonly #responder: Responder;
  readonly #resolver: RuleResolver;
  readonly #holds: Holds<Invocation>;
  readonly #scheduler: Scheduler<Invocation>;
  readonly #services: InvocationServices;

  constructor(
    private readonly config: LiveConfig,
    private readonly rules: RuleNames,
  ) {
    const responder = (this.#responder = new Responder(config, this.events));
    const runner = (this.runner = new Runner(responder, this.events, (invocation, delayMs) => {
      invocation.deferrals++;
      invocation.answer.unclaim?.();
      if (invocation.answer.lost) responder.dropped(invocation);
      else this.#afterHolding(invocation, this.#holds.defer(invocation, delayMs));
    }));
    this.#services = {
      progress: responder.progress.bind(responder),
      background: runner.background.bind(runner),
    };
    this.#scheduler = new Scheduler(() => config.settings.num_workers, runner.run.bind(runner));
    this.#holds = new Holds(() => config.settings.max_held_messages, {
      bucketOf: (invocation) => `${invocation.queue.kind} ${invocation.queue.name}`,
      bytesOf: (invocation) => invocation.bytes,
      release: (invocation) => this.#schedule(invocation),
      discard: (invocation) => responder.discarded(invocation),
    });
    this.#resolver = new RuleResolver(rules, this.router, {
      named: (invocation) => this.#route(invocation),
      waiting: (error, delayMs) =>
        new Logger('actions').warn(
          `Actions wait for the list of rules: ${messageOf(error)} Trying again in ${delayMs / 1000} s.`,
        ),
    });
  }

  get load(): { running: number; waiting: number; held: number } {
    return {
      running: this.runner.busy,
      waiting: this.#scheduler.waiting + this.#resolver.size,
      held: this.#holds.size,
    };
  }

  accept(delivery: Delivery): Invocation {
    const invocation = new Invocation(delivery, this.#services);
    try {
      this.#decode(invocation, delivery);
    } catch (error) {
      this.#announce(invocation);
      this.#responder.refused(invocation, `The host cannot read this message: ${messageOf(error)}.`);
      return invocation;
    }
    if (invocation.kind === 'action') this.#resolver.resolve(invocation);
    else this.#route(invocation);
    return invocation;
  }

  get paused(): boolean {
    return this.#scheduler.paused;
  }

  /** While paused, running handlers go on and no other starts. */
  setPaused(paused: boolean): void {
    this.#scheduler.setPaused(paused);
  }

  /** Lets the delays of held messages pass at once. */
  advance(ms: number): void {
    this.#holds.advance(ms);
  }

  /** Forgets the messages that their sender has taken back. */
  dropLost(): void {
    this.#drop((invocation) => !!invocation.answer.lost);
  }

  /** Forgets every message that has not started. */
  close(): void {
    this.#resolver.close();
    this.#drop(() => true);
  }

  #drop(matches: (invocation: Invocation) => boolean): void {
    for (const stage of [this.#resolver, this.#holds, this.#scheduler]) {
      for (const invocation of stage.remove(matches)) this.#responder.dropped(invocation);
    }
  }

  #decode(invocation: Invocation, { body, oversize, queue }: Delivery): void {
    if (oversize) {
      throw new UnreadableError(
        `it has ${oversize} bytes, and max_message_bytes is ${this.config.settings.max_message_bytes}`,
      );
    }
    const message = (invocation.message = invocation.payload = decodeBody(body));
    if (invocation.kind === 'inbound') invocation.name = queue.name;
    else if (message.function) {
      if (!isObject(message.function) || typeof message.function.name !== 'string') {
        throw new UnreadableError('its function has no name');
      }
      invocation.kind = 'function';
      invocation.name = message.function.name;
      invocation.payload = flattenInputs(message.inputs);
    }
  }

  #route(invocation: Invocation): void {
    const route = (invocation.route = this.router.find(
      invocation.kind,
      invocation.queue.name,
      invocation.name,
    ));
    this.#announce(invocation);
    if (!route) return this.#responder.unhandled(invocation, this.rules.forbidden);

    const { debounce, deferMs } = route.handler.metadata;
    try {
      if (debounce) {
        const key = debounceKey(invocation, debounce.key);
        const delayMs = debounce.delayMs + (deferMs ?? 0);
        this.#afterHolding(invocation, this.#holds.debounce(invocation, key, delayMs, debounce.discard));
      } else if (deferMs) this.#afterHolding(invocation, this.#holds.defer(invocation, deferMs));
      else this.#schedule(invocation);
    } catch (error) {
      this.#responder.threw(invocation, error);
    }
  }

  #announce(invocation: Invocation): void {
    this.events.emit('arrived', invocation, invocation.body!);
    invocation.body = undefined;
  }

  #afterHolding(invocation: Invocation, held: boolean): void {
    if (held) return void this.events.emit('held', invocation);
    const limit = this.config.settings.max_held_messages;
    this.#responder.refused(
      invocation,
      `Not run: too many messages are deferred or debounced. The limits are ${limit} on "${invocation.queue.name}" and ` +
        `${MAX_HELD_BYTES / 2 ** 20} MiB in all. Raise max_held_messages, or shorten the delay.`,
    );
  }

  #schedule(invocation: Invocation): void {
    try {
      this.#scheduler.add(invocation, invocation.route!.lane, orderKey(invocation));
    } catch (error) {
      this.#responder.threw(invocation, error);
    }
  }
}
