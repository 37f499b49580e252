import type { Settings } from '../config';
import { SetupError } from '../errors';
import { isLoopback } from './listen';

export interface Proxy {
  host: string;
  port: number;
  secure: boolean;
  /** `user:password` */
  auth?: string;
}

/** Whether `NO_PROXY` exempts this server. */
export function bypassesProxy(host: string, port: number, env: NodeJS.ProcessEnv): boolean {
  const name = host.toLowerCase();
  return (env.NO_PROXY || env.no_proxy || '')
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean)
    .some((entry) => {
      const suffix = entry.replace(/^\*?\./, '');
      return (
        entry === '*' ||
        [name, `${name}:${port}`].some((form) => form === suffix || form.endsWith(`.${suffix}`))
      );
    });
}

export function parseProxyUrl(text: string, origin: string): Proxy {
  try {
    const url = new URL(text.includes('://') ? text : `http://${text}`);
    if (!/^https?:$/.test(url.protocol)) throw new RangeError(url.protocol);
    const secure = url.protocol === 'https:';
    return {
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port: Number(url.port || (secure ? 443 : 80)),
      secure,
      auth: url.username ? decodeURIComponent(`${url.username}:${url.password}`) : undefined,
    };
  } catch {
    throw new SetupError(
      `${origin} must be the URL of an HTTP proxy, such as http://proxy.example.com:3128.`,
    );
  }
}

/** The proxy for a server: app.config's, or else the environment's. */
export function proxyFor(
  settings: Settings,
  host: string,
  port: number,
  env: NodeJS.ProcessEnv,
): Proxy | undefined {
  const { proxy_host: address, proxy_port, proxy_user, proxy_password = '' } = settings;
  if (address) {
    const secure = address.scheme === 'https';
    return {
      host: address.name,
      port: proxy_port || address.port || (secure ? 443 : 80),
      secure,
      auth: proxy_user ? `${proxy_user}:${proxy_password}` : undefined,
    };
  }
  const url = env.HTTPS_PROXY || env.https_proxy;
  // A proxy cannot reach this machine's loopback, where the sandbox listens.
  return url && !isLoopback(host) && !bypassesProxy(host, port, env)
    ? parseProxyUrl(url, 'HTTPS_PROXY')
    : undefined;
}
