import { Injectable } from '@nestjs/common';
import { Pipeline } from '../../libs/actions';
import { LiveConfig } from '../../libs/config';
import type { Listener } from '../../libs/net';
import { RestChannel, SoarClient } from '../../libs/rest';
import type * as Recorder from '../test-port/recorder';
import type * as TestServer from '../test-port/test-server';
import { PlatformLink } from './platform-link';

/** Optional parts of the host. Each is loaded only when the config asks for it. */
@Injectable()
export class Attachments {
  readonly #listeners: Listener[] = [];

  constructor(
    private readonly config: LiveConfig,
    private readonly pipeline: Pipeline,
    private readonly channel: RestChannel,
    private readonly link: PlatformLink,
  ) {}

  /** Runs before the platform is reached, so that a port in use is reported at once. */
  async open(): Promise<void> {
    const { pipeline, channel, link } = this;
    const { settings, secrets } = this.config;
    if (settings.log_http_responses) {
      (require('../test-port/recorder') as typeof Recorder).record(
        settings.log_http_responses,
        pipeline,
        channel,
        secrets,
      );
    }
    if (settings.test_actions) {
      const { openTestPort } = require('../test-port/test-server') as typeof TestServer;
      this.#listeners.push(
        await openTestPort(settings, { pipeline, soar: new SoarClient(channel), bound: link.bound }),
      );
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.#listeners.splice(0).map((listener) => listener.close()));
  }
}
