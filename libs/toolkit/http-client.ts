import { Injectable } from '@nestjs/common';
import type { AxiosProxyConfig, AxiosRequestConfig, AxiosStatic } from 'axios';
import { HOST_SECTIONS, LiveConfig, readSection } from '../config';
import type { AppConfig } from '../config';
import { messageOf } from '../errors';
import { bypassesProxy, parseProxyUrl } from '../net';
import type { Untyped } from '../rest';

export interface HttpAnswer<Data> {
  status: number;
  headers: Record<string, string | string[] | undefined>;
  data: Data;
}

/** A failed call to a third party. Unlike axios's error it does not hold the request, so it is safe to log. */
export class HttpError extends Error {
  override readonly name = 'HttpError';

  constructor(
    message: string,
    /** Undefined when no answer came. */
    readonly status?: number,
    readonly data?: Untyped,
  ) {
    super(message);
  }
}

interface Settings {
  timeout: number;
  proxies: Record<string, AxiosProxyConfig | undefined>;
}

function settingsIn(config: AppConfig): Settings {
  const values = readSection(config, 'integrations', HOST_SECTIONS.integrations);
  const proxy = (name: 'http_proxy' | 'https_proxy'): AxiosProxyConfig | undefined => {
    if (!values[name]) return undefined;
    const { host, port, secure, auth } = parseProxyUrl(values[name], `[integrations] ${name}`);
    const [, username, password] = /^([^:]*):(.*)$/s.exec(auth ?? '') ?? [];
    return {
      host,
      port,
      protocol: secure ? 'https' : 'http',
      auth: username ? { username, password: password! } : undefined,
    };
  };
  return {
    timeout: values.timeout * 1000,
    proxies: { 'http:': proxy('http_proxy'), 'https:': proxy('https_proxy') },
  };
}

/** For calls to other systems: axios, with the proxies and the timeout of `[integrations]`. */
@Injectable()
export class HttpClient {
  #settings: Settings;

  /** @internal */
  constructor(config: LiveConfig) {
    this.#settings = settingsIn(config.current);
    config.follow((next) => {
      const settings = settingsIn(next);
      return () => (this.#settings = settings);
    });
  }

  get<Data = Untyped>(url: string, options?: AxiosRequestConfig): Promise<HttpAnswer<Data>> {
    return this.request({ ...options, url, method: 'GET' });
  }

  post<Data = Untyped>(url: string, data?: unknown, options?: AxiosRequestConfig): Promise<HttpAnswer<Data>> {
    return this.request({ ...options, url, data, method: 'POST' });
  }

  /** Takes axios's options. It rejects with an `HttpError`, and does not retry. */
  async request<Data = Untyped>(options: AxiosRequestConfig): Promise<HttpAnswer<Data>> {
    const axios = require('axios') as AxiosStatic;
    const address = axios.getUri(options);
    if (!/^https?:\/\//i.test(address) || !URL.canParse(address))
      throw new HttpError('The address must be a full http or https URL.');
    const { protocol, hostname, port, origin, pathname } = new URL(address);
    const exempt = bypassesProxy(hostname, Number(port || (protocol === 'https:' ? 443 : 80)), process.env);
    // With no proxy of ours, axios looks at the environment.
    const defaults = {
      timeout: this.#settings.timeout,
      proxy: exempt ? (false as const) : this.#settings.proxies[protocol],
    };
    try {
      const { status, headers, data } = await axios.request<Data>({ ...defaults, ...options });
      return { status, headers: { ...headers } as HttpAnswer<Data>['headers'], data };
    } catch (error) {
      const response = axios.isAxiosError(error) ? error.response : undefined;
      // A query often holds a key, so it is left out.
      const request = `${(options.method ?? 'GET').toUpperCase()} ${origin}${pathname}`;
      const data: unknown =
        options.responseType === 'stream' ? void response?.data?.destroy?.() : response?.data;
      throw new HttpError(
        `${request} failed${response ? ` with ${response.status}` : `: ${messageOf(error)}`}`,
        response?.status,
        data,
      );
    }
  }
}
