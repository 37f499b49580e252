import type { Pipeline } from '../../libs/actions';
import type { LiveConfig } from '../../libs/config';
import type { RestChannel } from '../../libs/rest';
import type { Sandbox } from '../../libs/sandbox';
import type { HostStatus } from '../host/circuits-host';
import type { PlatformLink } from '../host/platform-link';
import type { Pollers } from '../pollers/pollers';

/** What the console shows. */
export interface ConsoleHost {
  config: LiveConfig;
  pipeline: Pipeline;
  channel: RestChannel;
  link: PlatformLink;
  pollers: Pollers;
  sandbox?: Sandbox;
  madeUpToken?: string;
  status: () => HostStatus;
}

/** A request that the console refuses. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}
