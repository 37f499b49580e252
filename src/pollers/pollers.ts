import { join } from 'node:path';
import { Inject, Injectable } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import type * as Schedule from '@nestjs/schedule';
import { errorText, Pipeline } from '../../libs/actions';
import { didYouMean, key, keyTypes, LiveConfig, readSection } from '../../libs/config';
import type { AppConfig } from '../../libs/config';
import type { HostProblem } from '../../libs/health';
import { RedactingLogger } from '../../libs/logging';
import { callScope } from '../../libs/rest';
import { Catalog } from '../host/catalog';
import { HOST_OPTIONS } from '../host/host-options';
import type { HostOptions } from '../host/host-options';
import { Checkpoint } from './checkpoint';
import { findPollers } from './poller.decorator';
import type { PollerDefinition } from './poller.decorator';

interface PollerState extends PollerDefinition {
  checkpoint?: Checkpoint;
  running?: Promise<unknown>;
  runs: number;
  failures: number;
  lastError?: string;
  failingSince?: number;
}

/** Timers cannot wait much longer. */
const MAX_SECONDS = 2_000_000;

function secondsOf({ configKey, interval }: PollerDefinition, config: AppConfig): number {
  const [, section = '', name = ''] = /^(.*)\.(.*)$/.exec(configKey) ?? [];
  return readSection(config, section, { [name]: key(keyTypes.decimal(0, MAX_SECONDS), '', interval) })[name]!;
}

/** Runs the `@Poller` methods, as intervals of Nest's scheduler. */
@Injectable()
export class Pollers {
  readonly all: PollerState[];
  readonly #logger: RedactingLogger;
  #registry?: Schedule.SchedulerRegistry;

  constructor(
    private readonly catalog: Catalog,
    private readonly config: LiveConfig,
    private readonly pipeline: Pipeline,
    private readonly moduleRef: ModuleRef,
    @Inject(HOST_OPTIONS) private readonly options: HostOptions,
  ) {
    this.#logger = new RedactingLogger('poller', config.secrets);
    this.all = findPollers(catalog.types).map((definition) => ({ ...definition, runs: 0, failures: 0 }));
    for (const poller of this.all) secondsOf(poller, config.current);
    config.follow((next, previous) => {
      const changed = this.all.filter((poller) => secondsOf(poller, next) !== secondsOf(poller, previous));
      return () => changed.forEach((poller) => this.#schedule(poller));
    });
  }

  /** Reads the checkpoints, so that a bad one stops start-up before any message is taken. */
  load(dir: string | undefined): void {
    for (const poller of this.all)
      poller.checkpoint = new Checkpoint(dir && join(dir, `${poller.name}.json`));
  }

  start(): void {
    if (!this.all.length || this.options.passive) return;
    const { SchedulerRegistry } = require('@nestjs/schedule') as typeof Schedule;
    try {
      this.#registry = this.moduleRef.get(SchedulerRegistry, { strict: false });
    } catch {
      // An application that embeds the host need not have ScheduleModule.
      this.#registry = new SchedulerRegistry();
    }
    for (const poller of this.all) this.#schedule(poller);
  }

  stop(): void {
    for (const poller of this.all) this.#unschedule(poller);
    this.#registry = undefined;
  }

  problems(): HostProblem[] {
    return this.all.flatMap(({ name, lastError: detail, failingSince: since }): HostProblem[] =>
      since
        ? [
            {
              kind: 'poller',
              subject: name,
              reason: `The poller ${name} is failing`,
              detail,
              since,
              blocking: true,
            },
          ]
        : [],
    );
  }

  /** Runs a poller now, or joins its run under way. Resolves to its checkpoint. */
  run(name: string): Promise<unknown> {
    const poller = this.all.find((one) => one.name === name);
    if (!poller)
      throw new Error(
        `There is no poller "${name}".${didYouMean(
          name,
          this.all.map((one) => one.name),
        )}`,
      );
    const scope = { id: `${name}-${poller.runs + 1}`, handler: `${poller.owner.name}.${poller.method}` };
    poller.running ??= callScope
      .run(scope, () => this.pipeline.runner.track((signal) => this.#poll(poller, signal)))
      .finally(() => (poller.running = undefined));
    return poller.running;
  }

  async #poll(poller: PollerState, signal: AbortSignal): Promise<unknown> {
    const { owner, method, name, checkpoint } = poller;
    poller.runs++;
    try {
      const next = await this.catalog.call(owner, method, { checkpoint: checkpoint!.value, signal });
      signal.throwIfAborted();
      await checkpoint!.save(next);
      poller.lastError = poller.failingSince = undefined;
      return checkpoint!.value;
    } catch (error) {
      poller.failures++;
      poller.failingSince ??= Date.now();
      poller.lastError = errorText(error);
      this.#logger.error(
        `${name} failed, and keeps its checkpoint: ${poller.lastError}`,
        (error as Error | undefined)?.stack,
      );
      throw error;
    }
  }

  #schedule(poller: PollerState): void {
    const seconds = secondsOf(poller, this.config.current);
    this.#unschedule(poller);
    if (!this.#registry) return;
    this.#logger.log(seconds ? `${poller.name} runs every ${seconds} s` : `${poller.name} is off`);
    if (!seconds) return void (poller.failingSince = undefined);
    const tick = (): void => {
      if (!poller.running && !this.pipeline.paused) this.run(poller.name).catch(() => {});
    };
    this.#registry.addInterval(`poller:${poller.name}`, setInterval(tick, seconds * 1000));
    tick();
  }

  #unschedule({ name }: PollerState): void {
    if (this.#registry?.doesExist('interval', `poller:${name}`))
      this.#registry.deleteInterval(`poller:${name}`);
  }
}
