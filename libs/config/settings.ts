import { ExitCode, SetupError } from '../errors';
import { expandPath } from '../files';
import type { Section } from './ini-parser';
import { readKeys } from './key-types';
import { RESILIENT_KEYS } from './resilient-keys';
import type { ResilientValues } from './resilient-keys';

/** `[resilient]`, checked, with every default filled in. */
export type Settings = Omit<ResilientValues, 'host' | 'stomp_host' | 'logdir' | 'stomp_prefetch_limit'> & {
  readonly host: string;
  readonly stomp_host: string;
  readonly logdir: string;
  readonly stomp_prefetch_limit: number;
};

export function readSettings(section: Section, env: NodeJS.ProcessEnv): Settings {
  const errors: string[] = [];
  const values = readKeys(RESILIENT_KEYS, section, errors);
  if (errors.length) throw new SetupError(errors.join('\n'));

  const { host, stomp_host } = values;
  const unlessSet = (name: string, port?: number): number | undefined =>
    section.get(name)?.value ? undefined : port;
  const prefix = values.resource_prefix?.split('/').filter(Boolean).join('/');
  return {
    ...values,
    host: host?.name ?? '',
    port: unlessSet('port', host?.port) ?? values.port,
    resource_prefix: prefix ? `/${prefix}` : undefined,
    stomp_host: (stomp_host ?? host)?.name ?? '',
    stomp_port: unlessSet('stomp_port', stomp_host?.port) ?? values.stomp_port,
    // Held messages are unacknowledged, so the broker's window must have room for them and for every worker.
    stomp_prefetch_limit: values.stomp_prefetch_limit ?? values.num_workers + values.max_held_messages,
    logdir: values.logdir ?? expandPath(env.APP_LOG_DIR || env.DEFAULT_LOG_DIR || 'log'),
  };
}

export interface Credentials {
  kind: 'api key' | 'password';
  login: string;
  secret: string;
}

/** The account to log in with. An API key is preferred when both are set. */
export function credentialsOf(settings: Settings, source: string): Credentials {
  const { host, api_key_id, api_key_secret, email, password } = settings;
  if (!host) throw new SetupError(`${source}: [resilient] has no host. Set it to the platform's host name.`);
  if (api_key_id && api_key_secret) return { kind: 'api key', login: api_key_id, secret: api_key_secret };
  if (email && password) return { kind: 'password', login: email, secret: password };
  let missing = 'no credentials. Set api_key_id and api_key_secret, or email and password';
  if (email) missing = 'an email but no password. Set password, or use api_key_id and api_key_secret';
  else if (api_key_id) missing = 'an api_key_id but no api_key_secret. Set it';
  throw new SetupError(`${source}: [resilient] has ${missing}.`, ExitCode.unauthorised);
}
