import { loadConfig } from '../../libs/config';
import type { ConfigSources, LiveConfig } from '../../libs/config';
import type * as SandboxLib from '../../libs/sandbox';
import { definitionsOf } from '../components/assemble';
import type { Component } from '../components/component';

/** Keys of a real config that would send the sandbox's traffic elsewhere, or stop it being trusted. */
const CLEARED = [
  'resource_prefix',
  'stomp_host',
  'stomp_cafile',
  'proxy_host',
  'client_auth_cert',
  'client_auth_key',
  'email',
  'password',
];

export function sandboxLib(): typeof SandboxLib {
  return require('../../libs/sandbox') as typeof SandboxLib;
}

/** Starts a sandbox with what the components define, and points `sources` and the config at it. */
export async function attachSandbox(
  config: LiveConfig,
  sources: ConfigSources,
  components: Component[],
  options: SandboxLib.SandboxOptions = {},
): Promise<SandboxLib.Sandbox> {
  const org = [...[options.org ?? []].flat(), ...components.flatMap(definitionsOf)];
  const sandbox = await sandboxLib().Sandbox.start({ ...options, org });
  // The part of stopping that removes its files comes first, and needs no waiting.
  process.on('exit', () => void sandbox.stop());
  sources.flags = {
    ...sources.flags,
    ...Object.fromEntries(CLEARED.map((key) => [key, ''])),
    ...sandbox.config,
  };
  config.prepare(await loadConfig(sources))();
  return sandbox;
}
