import { Inject, Injectable, Logger } from '@nestjs/common';
import type { OnApplicationBootstrap, OnApplicationShutdown, OnModuleDestroy } from '@nestjs/common';
import { Pipeline } from '../../libs/actions';
import { LiveConfig } from '../../libs/config';
import { RestChannel } from '../../libs/rest';
import { Pollers } from '../pollers/pollers';
import { Attachments } from './attachments';
import { HOST_OPTIONS } from './host-options';
import type { HostOptions } from './host-options';
import { PlatformLink } from './platform-link';

/** How the host is doing. */
export interface HostStatus {
  state: 'idle' | 'starting' | 'running' | 'stopping' | 'stopped';
  /** Running, with every subscription live. */
  ready: boolean;
  queues: { name: string; subscribed: boolean }[];
  /** Handlers, pollers and background work. */
  running: number;
  /** Messages that wait for a worker, for their incident's turn, or for their rule's name. */
  waiting: number;
  /** Deferred and debounced messages. */
  held: number;
  reconnects: number;
}

/** How long shutdown waits for an absent broker to take the last replies. */
const REPLY_PATIENCE_MS = 5000;

/** Starts and stops the handling of messages. */
@Injectable()
export class CircuitsHost implements OnApplicationBootstrap, OnModuleDestroy, OnApplicationShutdown {
  readonly #logger = new Logger('app');
  readonly #stopping = new AbortController();
  #state: HostStatus['state'] = 'idle';
  #started?: Promise<void>;
  #stopped?: Promise<void>;

  /** @internal */
  constructor(
    private readonly config: LiveConfig,
    private readonly link: PlatformLink,
    private readonly pipeline: Pipeline,
    private readonly channel: RestChannel,
    private readonly attachments: Attachments,
    private readonly pollers: Pollers,
    @Inject(HOST_OPTIONS) private readonly options: HostOptions,
  ) {}

  get status(): HostStatus {
    const connection = this.link.intake?.connection;
    const queues =
      connection?.subscriptions.map(({ destination, active }) => ({
        name: destination,
        subscribed: active,
      })) ?? [];
    const ready =
      this.#state === 'running' &&
      !this.pipeline.paused &&
      !!connection &&
      queues.every(({ subscribed }) => subscribed);
    return {
      state: this.#state,
      ready,
      queues,
      ...this.pipeline.load,
      reconnects: connection?.reconnects ?? 0,
    };
  }

  /** @internal */
  get stopping(): AbortSignal {
    return this.#stopping.signal;
  }

  /** Logs in and subscribes. It waits for a platform that is down, and rejects for what waiting cannot cure. */
  start(): Promise<void> {
    return (this.#started ??= this.#start());
  }

  /** Takes no new work, lets running work finish for up to `graceSeconds`, and leaves the rest with the broker. */
  stop(graceSeconds = this.config.settings.shutdown_grace): Promise<void> {
    return (this.#stopped ??= this.#stop(graceSeconds));
  }

  /** @internal */
  async onApplicationBootstrap(): Promise<void> {
    if (this.options.autoStart !== false) await this.start();
  }

  /** @internal */
  onModuleDestroy(): Promise<void> {
    return this.stop();
  }

  /** @internal Other modules' shutdown hooks may still call the platform until now. */
  onApplicationShutdown(): void {
    this.channel.close();
  }

  async #start(): Promise<void> {
    if (this.stopping.aborted) return;
    this.#state = 'starting';
    try {
      this.pollers.load();
      await this.attachments.open(() => this.status);
      await this.link.connect(this.stopping);
    } catch (error) {
      await this.stop(0);
      throw error;
    }
    if (this.stopping.aborted) return;
    this.#state = 'running';
    this.#logger.log('Components loaded');
    this.pollers.start();
  }

  async #stop(graceSeconds: number): Promise<void> {
    const { runner } = this.pipeline;
    this.#state = 'stopping';
    this.#stopping.abort();
    this.pollers.stop();
    this.pipeline.setPaused(true);
    if (runner.busy) this.#logger.log(`Waiting up to ${graceSeconds} s for ${runner.busy} running to finish`);
    const timer = setTimeout(() => {
      if (runner.busy)
        this.#logger.warn(
          `Aborting ${runner.busy} still running. The broker will deliver their messages again.`,
        );
      runner.abandon();
    }, graceSeconds * 1000);
    await runner.idle();
    clearTimeout(timer);
    await this.link.disconnect(Math.min(REPLY_PATIENCE_MS, graceSeconds * 1000));
    this.pipeline.close();
    await this.attachments.close();
    this.#state = 'stopped';
  }
}
