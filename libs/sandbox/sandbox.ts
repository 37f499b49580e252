import { exportOf } from '../org';
import type { OrgExport, OrgSource } from '../org';
import type { Incident, Loose, NewIncident } from '../rest';
import type { SandboxRequest } from './api/exchange';
import type { Fault } from './api/faults';
import { endpointsOf } from './api/mock';
import type { SandboxAccount } from './api/sessions';
import { contextToken } from './platform/context-token';
import type { SandboxInvocation, SandboxReply } from './platform/invocations';
import { OrgSetup } from './platform/org-setup';
import { ORG } from './platform/standard-fields';
import type { SandboxOptions } from './sandbox-options';
import { startServers } from './sandbox-servers';
import type { SandboxServers } from './sandbox-servers';

/**
 * A simulated platform in this process, on real TLS sockets: REST, rules, and a broker.
 * @example
 * const sandbox = await Sandbox.start({ org: { rules: { 'Add Task': { destination: 'tasks' } } } });
 * const incident = sandbox.createIncident({ name: 'Phishing' });
 * const reply = await sandbox.trigger('Add Task', incident.id).done;
 */
export class Sandbox {
  readonly #servers: SandboxServers;

  private constructor(servers: SandboxServers) {
    this.#servers = servers;
  }

  static async start(options: SandboxOptions = {}): Promise<Sandbox> {
    const setup = new OrgSetup(options);
    for (const source of [options.org ?? []].flat()) setup.configure(exportOf(source));
    options.mocks?.forEach(checkMock);
    const sandbox = new Sandbox(await startServers(setup, options));
    for (const mock of options.mocks ?? []) sandbox.mock(mock);
    return sandbox;
  }

  /** The `[resilient]` keys that point a host at this sandbox. */
  get config(): Record<string, string> {
    return { ...this.#servers.config };
  }

  get account(): SandboxAccount {
    return this.#servers.account;
  }

  /** The latest REST requests, oldest first. */
  get requests(): readonly SandboxRequest[] {
    return this.#servers.api.requests;
  }

  /** The latest invocations, oldest first. */
  get invocations(): SandboxInvocation[] {
    return this.#servers.platform.invocations.all;
  }

  /** The organisation's set-up, as an export. */
  get org(): OrgExport {
    return this.#servers.platform.setup.export();
  }

  /** Adds to the organisation, and admits the account to the new destinations. */
  configure(source: OrgSource): void {
    this.#servers.platform.setup.configure(exportOf(source));
  }

  /** Creates an incident as an analyst does, so automatic rules fire. */
  createIncident(incident: NewIncident): Incident {
    const { records, views } = this.#servers.platform;
    return views.of(records.createIncident({ discovered_date: Date.now(), ...incident })) as Incident;
  }

  /** An incident as it is now, with select values as labels. */
  incident(id: number): Incident {
    const { records, views } = this.#servers.platform;
    return views.of(records.get('incident', id), { handles: 'names' }) as Incident;
  }

  /** What an incident holds of one type (`task`, `note`, `artifact`, … or a table's name), with labels. */
  objects(type: string, incidentId?: number): Loose[] {
    const { records, views } = this.#servers.platform;
    return records.all(type, incidentId).map((object) => views.of(object, { handles: 'names' }));
  }

  /** Fires a rule on the object with this id, which is of the rule's type. Resolves for its first destination. */
  trigger(rule: string, objectId: number, activityFields?: Loose): SandboxInvocation {
    const { rules, records } = this.#servers.platform;
    const definition = rules.rule(rule);
    return rules.trigger(definition, records.get(definition.object_type, objectId), activityFields)[0]!;
  }

  /**
   * Calls a function as a workflow does. Select inputs are given by label. The workflow runs on `object`, such as a
   * table's row, or else on the incident that the input `incident_id` names.
   */
  callFunction(
    name: string,
    inputs: Loose = {},
    { object }: { object?: { type: string; id: number } } = {},
  ): SandboxInvocation {
    const { rules, records } = this.#servers.platform;
    return rules.callFunction(name, inputs, object && records.get(object.type, object.id));
  }

  /** Puts any body on a destination, such as a recorded message, and follows its replies. */
  send(destination: string, body: Loose | string): SandboxInvocation {
    const kind = typeof body === 'object' && body.function ? 'function' : 'action';
    return this.#servers.platform.invocations.send({ kind, name: '', destination }, body, contextToken([]));
  }

  /** Puts a message on an inbound destination. */
  sendInbound(destination: string, body: Loose): Promise<void> {
    const queue = `/queue/inbound_destinations.${ORG.id}.${destination}`;
    return this.#servers.connection.post({
      destination: queue,
      headers: { persistent: 'true' },
      body: JSON.stringify(body),
    });
  }

  /** Calls the listener when an invocation is sent, and with each of its replies. */
  watch(listener: (invocation: SandboxInvocation, reply?: SandboxReply) => void): void {
    this.#servers.platform.invocations.on('sent', listener).on('reply', listener);
  }

  /** Adds an object with `@Endpoint` methods, to be asked before earlier mocks and the sandbox. */
  mock(mock: object): void {
    this.#servers.api.mocks.push(checkMock(mock));
  }

  /** Makes the next matching REST requests fail. Returns a function that takes the fault back. */
  inject(fault: Fault): () => void {
    return this.#servers.api.faults.add(fault);
  }

  /** Makes the API key get a 403 for every change and for an export. Returns a function that takes this back. */
  makeKeyReadOnly(): () => void {
    const { sessions } = this.#servers.api;
    sessions.keyIsReadOnly = true;
    return () => void (sessions.keyIsReadOnly = false);
  }

  /** Ends every password session, so that its next request gets a 401. */
  expireSessions(): void {
    this.#servers.api.sessions.expireAll();
  }

  /** Cuts every connection to the sandbox's own broker, which then delivers again what was unacknowledged. */
  dropBrokerConnections(): void {
    this.#servers.broker?.dropConnections();
  }

  stop(): Promise<void> {
    return this.#servers.stop();
  }
}

function checkMock(mock: object): object {
  if (endpointsOf(mock).length) return mock;
  throw new TypeError(
    `A mock must be an instance of a class with @Endpoint methods${typeof mock === 'function' ? `: write new ${mock.name}()` : ''}.`,
  );
}
