import type { AppConfig } from '../../libs/config';
import { expandPath } from '../../libs/files';
import type { HostOptions } from './host-options';

/** Where checkpoints and crash records go. Undefined keeps them in memory. */
export function stateDirOf({ file, settings }: AppConfig, options: HostOptions): string | undefined {
  if (settings.statedir) return settings.statedir;
  // What a poller mirrors into the sandbox must not count as done for the real platform.
  if (options.sandbox || options.passive) return undefined;
  // Beside the config, since two configs on one machine must not share a place.
  return file ? `${file}.state` : expandPath('~/.resilient/state');
}
