import { Inject, Injectable } from '@nestjs/common';
import { Pipeline } from '../../libs/actions';
import { LiveConfig } from '../../libs/config';
import type { Listener } from '../../libs/net';
import { RestChannel, SoarClient } from '../../libs/rest';
import type * as ConsoleServer from '../console/console-server';
import { Pollers } from '../pollers/pollers';
import type * as Recorder from '../test-port/recorder';
import type * as TestServer from '../test-port/test-server';
import type { HostStatus } from './circuits-host';
import { HOST_OPTIONS } from './host-options';
import type { HostOptions } from './host-options';
import { PlatformLink } from './platform-link';
import type * as Tracing from './tracing';

/** Where an OpenTelemetry SDK registers itself. With none there, spans would go nowhere. */
const OPENTELEMETRY = Symbol.for('opentelemetry.js.api.1');

/** Optional parts of the host. Each is loaded only when the config asks for it. */
@Injectable()
export class Attachments {
  /** The console's address, with the token that was made up for it. */
  consoleLink?: string;
  readonly #listeners: Listener[] = [];

  constructor(
    private readonly config: LiveConfig,
    private readonly pipeline: Pipeline,
    private readonly channel: RestChannel,
    private readonly link: PlatformLink,
    private readonly pollers: Pollers,
    @Inject(HOST_OPTIONS) private readonly options: HostOptions,
  ) {}

  /** Runs before the platform is reached, so that a port in use is reported at once. */
  async open(status: () => HostStatus): Promise<void> {
    const { config, pipeline, channel, link, pollers } = this;
    const { settings, secrets } = config;
    if (OPENTELEMETRY in globalThis)
      (require('./tracing') as typeof Tracing).traceHost(pipeline, channel, secrets);
    if (config.current.sections.has('console')) {
      const { openConsole } = require('../console/console-server') as typeof ConsoleServer;
      const listener = await openConsole({
        ...this.options,
        config,
        pipeline,
        channel,
        link,
        pollers,
        status,
      });
      this.#listeners.push(listener);
      this.consoleLink = listener.link;
      // Not through the logger, which keeps secrets out of the log file.
      if (listener.link) process.stdout.write(`Open the console at ${listener.link}\n`);
    }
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
