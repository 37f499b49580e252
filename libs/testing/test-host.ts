import type { Abstract, Type } from '@nestjs/common';
import { CircuitsHost } from '../../src/host/circuits-host';
import { handlerName, Pipeline, submitTest } from '../actions';
import { didYouMean } from '../errors';
import { readJson } from '../files';
import { Pollers } from '../pollers';
import { ruleOfRecording } from '../recording';
import { RestChannel, segments } from '../rest';
import type { Functions, Incident, Loose, NewIncident, SoarClient } from '../rest';
import type { Sandbox } from '../sandbox';
import { launch } from './launch';
import type { Launched, TestHostOptions } from './launch';
import { Observer } from './observer';
import type { TestInvocation, TestRequest } from './observer';

/** A real platform does not say what it has sent, so the kit waits until nothing has come for this long. */
const QUIET_MS = 500;
const MAX_DELAY_ROUNDS = 1000;
const FOLDERS: Record<string, string> = {
  note: 'comments',
  artifact: 'artifacts',
  milestone: 'milestones',
  attachment: 'attachments',
};

function pathOf(
  type: string,
  { id, inc_id, task_id }: { id: number; inc_id?: number; task_id?: number | null },
): string {
  if (type === 'incident' || type === 'task')
    return segments`/${`${type}s`}/${inc_id && type === 'incident' ? inc_id : id}`;
  if (!inc_id) throw new TypeError(`The rule is for ${type}, so trigger needs one, with its id and inc_id.`);
  if (task_id && FOLDERS[type]) return segments`/tasks/${task_id}/${FOLDERS[type]}/${id}`;
  return FOLDERS[type]
    ? segments`/incidents/${inc_id}/${FOLDERS[type]}/${id}`
    : segments`/incidents/${inc_id}/table_data/${type}/row_data/${id}`;
}

/** Your components on a running host, with a platform to talk to: the sandbox, or the appliance that the environment names. */
export class TestHost {
  readonly #undo: (() => unknown)[] = [];
  #running?: Launched & { observer: Observer; pipeline: Pipeline };
  /** Triggers go out one after another, so that each finds its own message. */
  #triggering: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly options: TestHostOptions | (() => TestHostOptions | Promise<TestHostOptions>),
  ) {}

  async start(): Promise<this> {
    const options = typeof this.options === 'function' ? await this.options() : this.options;
    try {
      const launched = await launch(options, this.#undo);
      const { app, sandbox } = launched;
      const pipeline = app.get(Pipeline, { strict: false });
      const observer = new Observer(
        pipeline,
        app.get(RestChannel, { strict: false }),
        (options.timeout ?? (sandbox ? 4 : 60)) * 1000,
      );
      this.#undo.push(() => observer.close());
      this.#running = { ...launched, observer, pipeline };
      await this.get(CircuitsHost).start();
      // A real queue may still hold what an earlier test left.
      if (!sandbox) await this.skipDelays();
      observer.forget();
      return this;
    } catch (error) {
      await this.stop();
      throw error;
    }
  }

  async stop(): Promise<void> {
    for (const step of this.#undo.splice(0).reverse()) await step();
    this.#running = undefined;
    this.#triggering = Promise.resolve();
  }

  /** A client for the test itself. What it changes fires rules, as an analyst's change does. */
  get soar(): SoarClient {
    return this.#up.soar;
  }

  /** For faults and mocks. It throws on a real appliance. */
  get sandbox(): Sandbox {
    if (!this.#up.sandbox)
      throw new Error('This test uses the sandbox, so it cannot run on TEST_RESILIENT_APPLIANCE.');
    return this.#up.sandbox;
  }

  get invocations(): TestInvocation[] {
    return this.#up.observer.invocations;
  }

  get requests(): TestRequest[] {
    return this.#up.observer.requests;
  }

  get log(): string[] {
    return this.#up.log;
  }

  /** Where the web components are served. */
  get url(): string {
    if (!this.#up.url) throw new Error('No component has an HTTP route or a threat searcher.');
    return this.#up.url;
  }

  get<T>(token: Type<T> | Abstract<T> | string | symbol): T {
    return this.#up.app.get(token, { strict: false });
  }

  /** Creates an incident, with something valid in every required field that you leave out. */
  async newIncident(fields: Partial<NewIncident> = {}): Promise<Incident> {
    const filled: Loose = { name: 'nest-circuits test', properties: {} };
    for (const {
      name,
      required,
      prefix,
      input_type: type,
      values,
      default_chosen_by_server,
    } of await this.soar.get<Loose[]>('/types/incident/fields')) {
      if (required !== 'always' || name === 'name' || default_chosen_by_server) continue;
      const choice: unknown = (values as Loose[]).find(({ enabled }) => enabled)?.value;
      const samples: Loose = {
        select: choice,
        multis: [choice],
        number: 1,
        boolea: true,
        datepi: Date.now(),
        dateti: Date.now(),
      };
      (prefix ? (filled[prefix] ??= {}) : filled)[name] = samples[type.slice(0, 6)] ?? 'test';
    }
    return this.soar.incidents.create({
      ...filled,
      ...fields,
      properties: { ...filled.properties, ...fields.properties },
    } as NewIncident);
  }

  /** Picks a menu item on an incident, or on the task, artifact or other object that the rule is for, and awaits its end. */
  async trigger(
    rule: string,
    target: { id: number; inc_id?: number },
    activityFields?: Loose,
  ): Promise<TestInvocation> {
    const { observer, soar } = this.#up;
    const send = async (): Promise<TestInvocation> => {
      const rules = (await soar.get<Loose>('/actions', { handleFormat: 'names' })).entities as Loose[];
      const found =
        rules.find(({ name }) => name === rule) ??
        rules.find(({ name }) => handlerName(name) === handlerName(rule));
      if (!found)
        throw new Error(
          `The organisation has no rule "${rule}".${didYouMean(
            rule,
            rules.map(({ name }) => name as string),
          )}`,
        );
      await soar.post(`${pathOf(found.object_type, target)}/action_invocations`, {
        action_id: found.id as number,
        properties: activityFields,
      });
      return observer.claim(
        rule,
        ({ message, incidentId }) =>
          message.action_id === found.id &&
          !message.operation_type &&
          incidentId === (target.inc_id ?? target.id),
      );
    };
    const arrival = this.#triggering.then(send);
    this.#triggering = arrival.catch(() => {});
    return observer.ended(await arrival);
  }

  /** Awaits the end of an automatic rule's next action: the first that no earlier call has returned. */
  async waitFor(rule: string, incident?: { id: number }): Promise<TestInvocation> {
    const { observer } = this.#up;
    return observer.ended(await observer.claimNamed(rule, incident?.id));
  }

  /**
   * Calls a function. The sandbox checks the inputs against its definition, as a platform does. On a real
   * platform only a playbook can call one, so there it goes straight into the host. On the sandbox, `object` is what
   * the calling workflow runs on.
   */
  async call<Name extends keyof Functions & string>(
    name: Name,
    inputs: Partial<Functions[Name]> = {},
    workflow?: { object?: { type: string; id: number } },
  ): Promise<TestInvocation> {
    const { observer, sandbox } = this.#up;
    if (!sandbox) return this.submit('function', { function: { name }, inputs });
    const { id } = sandbox.callFunction(name, inputs, workflow);
    return observer.ended(
      await observer.claim(name, ({ headers }) => headers['correlation-id'] === `invid:${id}`),
    );
  }

  /** Hands the host a whole message, or the path of a recording, as if from this message or inbound destination. */
  async submit(destination: string, message: Loose | string): Promise<TestInvocation> {
    const { observer, pipeline } = this.#up;
    const [body, rule] =
      typeof message === 'string' ? [readJson(message), ruleOfRecording(message)] : [message];
    const invocation = submitTest(pipeline, { destination, body: Buffer.from(JSON.stringify(body)), rule });
    return observer.ended(await observer.claim(destination, (one) => one === invocation));
  }

  /** Runs a poller once, and resolves to its checkpoint. It rejects with what the poller throws. */
  async poll(name: string): Promise<unknown> {
    return this.get(Pollers).run(name);
  }

  /** Calls a web component, as the global `fetch` does. Redirects are not followed. */
  fetch(path: string, init?: RequestInit): Promise<Response> {
    return fetch(this.url + path, { redirect: 'manual', ...init });
  }

  /** Waits until all that was sent has arrived and nothing runs, background work included. Held messages stay held. */
  async settle(): Promise<void> {
    const { observer, pipeline, sandbox } = this.#up;
    await this.#triggering;
    const since = Date.now();
    const served = this.get(CircuitsHost).status.queues.map(({ name }) =>
      name.replace(/^actions\.\d+\./, ''),
    );
    const arrived = (): boolean =>
      sandbox
        ? sandbox.invocations.every(
            ({ id, status, destination }) =>
              status !== 'pending' || !served.includes(destination) || observer.hasSeen(`invid:${id}`),
          )
        : Date.now() - Math.max(since, observer.lastActivity) > QUIET_MS;
    await observer.until(
      () => arrived() && !pipeline.load.running && !pipeline.load.waiting,
      'The host did not come to rest.',
    );
  }

  /** Lets this many seconds of deferring and debouncing pass at once, or all of it, and waits for what then runs. */
  async skipDelays(seconds?: number): Promise<void> {
    const { pipeline } = this.#up;
    await this.settle();
    for (let round = 0; pipeline.load.held && (seconds === undefined || !round); round++) {
      if (round === MAX_DELAY_ROUNDS)
        throw new Error(`A handler has deferred ${round} times, and seems to do so for ever.`);
      pipeline.advance((seconds ?? Infinity) * 1000);
      await this.settle();
    }
  }

  get #up(): Launched & { observer: Observer; pipeline: Pipeline } {
    if (!this.#running)
      throw new Error('The test host is not running. Use it inside a test, or call start().');
    return this.#running;
  }
}
