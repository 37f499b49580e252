import { EventEmitter, setMaxListeners } from 'node:events';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { settingsDiffer } from '../config';
import type { LiveConfig } from '../config';
import { ENDPOINT_SETTINGS, restEndpoint } from '../net';
import { callScope } from './call-scope';
import type { RestCall } from './call-scope';
import { HttpTransport } from './http-transport';
import type { HttpResponse } from './http-transport';
import { Login } from './login';
import type { SoarSession } from './login';
import { httpError } from './read-response';
import { checkPath, fullPath } from './request-options';
import type { RequestOptions } from './request-options';
import { mayHaveApplied, retryDelayMs } from './retry-policy';
import type { Failure } from './retry-policy';
import { SoarConnectionError, SoarHttpError } from './soar-error';

export interface Payload {
  headers: Record<string, string>;
  body: string | Readable;
}

export interface ChannelRequest extends RequestOptions {
  method: string;
  path: string;
  /** Called for each attempt, since a stream can be sent only once. */
  payload?: () => Payload;
  /** The payload cannot be made a second time. */
  once?: boolean;
  stream?: boolean;
}

/** The settings that decide who logs in, and where. */
export const LOGIN_SETTINGS = [
  'host',
  'port',
  'org',
  'resource_prefix',
  'api_key_id',
  'api_key_secret',
  'email',
  'password',
] as const;

/** Carries requests to the platform: logged in, with the context token, and repeated where that is safe. */
export class RestChannel extends EventEmitter<{ call: [RestCall]; reset: [] }> {
  /** Makes downloads part of the `call` event, at the cost of holding them in memory. */
  keepsDownloads = false;
  readonly #closing = new AbortController();
  #line?: { transport: HttpTransport; login: Login };

  constructor(readonly config: LiveConfig) {
    super();
    setMaxListeners(0, this.#closing.signal);
    config.follow((next, previous) => {
      if (!settingsDiffer(next, previous, [...LOGIN_SETTINGS, ...ENDPOINT_SETTINGS, 'request_timeout']))
        return;
      restEndpoint(next.settings);
      return () => {
        // Calls under way finish on the old sockets, which then idle out.
        this.#line = undefined;
        this.emit('reset');
      };
    });
  }

  /** Logs in if need be, in one attempt. */
  async session(): Promise<SoarSession> {
    return (await this.#connect().login.ticket()).session;
  }

  async request(request: ChannelRequest): Promise<HttpResponse> {
    checkPath(request.path);
    let uncertain = false;
    for (let retries = 0; ; retries++) {
      const failure: Failure = { error: undefined, repeatable: true, retries };
      try {
        return await this.#attempt(request, failure);
      } catch (error) {
        failure.error = error;
        if (error instanceof SoarHttpError) error.mayBeEcho = uncertain;
        const { settings } = this.config;
        const most = request.once ? 0 : (request.retries ?? settings.request_max_retries);
        const delayMs = retryDelayMs(failure, { ...settings, request_max_retries: most });
        if (delayMs === undefined || this.#closing.signal.aborted) throw error;
        uncertain ||= mayHaveApplied(failure);
        const signal = request.signal
          ? AbortSignal.any([request.signal, this.#closing.signal])
          : this.#closing.signal;
        await sleep(delayMs, undefined, { signal }).catch(() => request.signal?.throwIfAborted());
      }
    }
  }

  close(): void {
    this.#closing.abort();
    this.#line?.transport.close();
  }

  /** Notes in `failure` what the retry policy needs to know, should it throw. */
  async #attempt(request: ChannelRequest, failure: Failure, renewed = false): Promise<HttpResponse> {
    const { method, path, signal, stream, timeout } = request;
    const { transport, login } = this.#connect();
    const ticket = await login.ticket();
    const payload = request.payload?.();
    const token = callScope.getStore()?.contextToken;
    failure.repeatable = request.repeatable ?? method !== 'POST';
    const response = await transport.send({
      method,
      path: fullPath(path, ticket.session.orgId, request),
      headers: {
        ...(token && { 'X-Co3ContextToken': token }),
        ...payload?.headers,
        ...request.headers,
        ...ticket.headers,
      },
      body: payload?.body,
      timeoutMs: timeout && timeout * 1000,
      stream,
      keep: this.keepsDownloads,
      signal,
    });
    if (response.status < 300) return response;

    if (response.status === 401 && !renewed) {
      login.expire(ticket);
      failure.repeatable = true;
      if (!request.once) return this.#attempt(request, failure, true);
    }
    failure.retryAfter = response.headers['retry-after']?.toString();
    throw httpError(`${method} ${path.split('?')[0]}`, response, this.config.secrets);
  }

  #connect(): { transport: HttpTransport; login: Login } {
    if (this.#closing.signal.aborted) throw new SoarConnectionError('The host has shut down.', false);
    if (this.#line) return this.#line;
    const { settings, credentials, secrets } = this.config;
    const transport = new HttpTransport(settings, this.#closing.signal, (call) => this.emit('call', call));
    return (this.#line = { transport, login: new Login(transport, credentials, settings.org, secrets) });
  }
}
