import type { LiveConfig } from '../../config';
import type { HostProblem } from '../../health';
import { RedactingLogger } from '../../logging';
import type { StateStore } from '../../state';
import { contentOf } from './content';
import type { Delivery } from './delivery';
import { Holds } from './holds';
import { Invocation } from './invocation';
import type { InvocationServices } from './invocation';
import { debounceKey, orderKey } from './keys';
import { OnceSteps } from './once';
import { PipelineEvents } from './pipeline-events';
import { Quarantine } from './quarantine';
import { Responder } from './responder';
import { Router } from './router';
import type { RuleNames } from './rule-names';
import { RuleResolver } from './rule-resolver';
import { Runner } from './runner';
import { Scheduler } from './scheduler';
import { Stalls } from './stalls';

/** The path of every message: decode, route, hold, order and limit, run, reply. */
export class Pipeline {
  readonly events: PipelineEvents;
  readonly router = new Router();
  readonly runner: Runner;
  readonly quarantine: Quarantine;
  readonly stalls: Stalls;
  readonly #responder: Responder;
  readonly #resolver: RuleResolver;
  readonly #holds: Holds<Invocation>;
  readonly #scheduler: Scheduler<Invocation>;
  readonly #services: InvocationServices;

  constructor(
    private readonly config: LiveConfig,
    private readonly rules: RuleNames,
    store: StateStore,
  ) {
    const logger = new RedactingLogger('actions', config.secrets);
    const events = (this.events = new PipelineEvents(logger));
    const responder = (this.#responder = new Responder(config, events, logger));
    const quarantine = (this.quarantine = new Quarantine(events, () => this.wake()));
    const defer = (invocation: Invocation, delayMs: number): void => {
      invocation.hold();
      if (invocation.lost) responder.dropped(invocation);
      else this.#holds.defer(invocation, delayMs);
    };
    const runner = (this.runner = new Runner(
      responder,
      logger,
      defer,
      quarantine.recording.bind(quarantine),
    ));
    this.stalls = new Stalls(events, () => config.settings.stall_threshold);
    this.#services = {
      events,
      encodeProgress: responder.encodeProgress.bind(responder),
      background: runner.background.bind(runner),
      steps: new OnceSteps(store, logger),
    };
    this.#scheduler = new Scheduler({
      workers: () => config.settings.num_workers,
      groupOf: (invocation) => invocation.queue.name,
      mayStart: (invocation) => !invocation.congested && this.quarantine.mayStart(invocation),
      run: (invocation, done) => {
        const deaths = quarantine.conviction(invocation);
        if (!deaths) return runner.run(invocation, done);
        responder.convicted(invocation, deaths);
        done();
      },
    });
    this.#holds = new Holds({
      release: (invocation) => this.#schedule(invocation),
      discard: (invocation) => responder.discarded(invocation),
    });
    this.#resolver = new RuleResolver(rules, this.router, {
      ttlMs: () => config.settings.cache_ttl * 1000,
      named: (invocation, name) => this.#route(invocation, name),
    });
  }

  get load(): { running: number; waiting: number; held: number } {
    return {
      running: this.runner.busy,
      waiting: this.#scheduler.waiting + this.#resolver.size,
      held: this.#holds.size,
    };
  }

  problems(): HostProblem[] {
    return [
      ...this.#resolver.problems(),
      ...this.quarantine.problems(),
      ...this.stalls.problems({
        running: this.runner.running,
        starved: this.#scheduler.starved,
        limited: this.#scheduler.limited,
      }),
    ];
  }

  accept(delivery: Delivery): Invocation {
    const content = contentOf(delivery, this.config.settings.max_message_bytes);
    const invocation = new Invocation(delivery, content, this.#services);
    if (content.unreadable !== undefined) {
      invocation.routed('', undefined);
      this.#responder.refused(invocation, `The host cannot read this message: ${content.unreadable}.`);
    } else if (content.kind === 'action') this.#resolver.resolve(invocation);
    else this.#route(invocation, content.name);
    return invocation;
  }

  get paused(): boolean {
    return this.#scheduler.paused;
  }

  /** While paused, running handlers go on and no other starts. */
  setPaused(paused: boolean): void {
    this.#scheduler.setPaused(paused);
  }

  /** Call it when a sender is no longer congested. */
  wake(): void {
    this.#scheduler.fill();
  }

  /** Lets the delays of held messages pass at once. */
  advance(ms: number): void {
    this.#holds.advance(ms);
  }

  /** Forgets the messages that their sender has taken back. */
  dropLost(): void {
    this.#drop((invocation) => invocation.lost);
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

  #route(invocation: Invocation, name: string): void {
    const route = this.router.find(invocation.kind, invocation.queue.name, name);
    invocation.routed(name, route);
    if (!route) return this.#responder.unhandled(invocation, this.rules.forbidden);

    const { debounce, deferMs = 0 } = route.handler.metadata;
    if (!debounce && !deferMs) return this.#schedule(invocation);
    try {
      const key = debounce && debounceKey(invocation, debounce.key);
      invocation.hold();
      if (debounce) this.#holds.debounce(invocation, key!, debounce.delayMs + deferMs, debounce.discard);
      else this.#holds.defer(invocation, deferMs);
    } catch (error) {
      this.#responder.threw(invocation, error);
    }
  }

  #schedule(invocation: Invocation): void {
    let key: string | undefined;
    try {
      key = orderKey(invocation);
    } catch (error) {
      return this.#responder.threw(invocation, error);
    }
    invocation.wait();
    this.#scheduler.add(invocation, invocation.route!.lane, key);
  }
}
