import { join } from 'node:path';
import { Injectable } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { SchedulerRegistry } from '@nestjs/schedule';
import { errorText } from '../actions';
import { key, keyTypes, LiveConfig, readSection } from '../config';
import type { AppConfig } from '../config';
import { callScope } from '../context';
import { ApplicationClasses } from '../discovery';
import { didYouMean } from '../errors';
import { Health } from '../health';
import type { HostProblem } from '../health';
import { HostParts } from '../lifecycle';
import type { HostPart } from '../lifecycle';
import { RedactingLogger } from '../logging';
import { Checkpoint } from './checkpoint';
import { PollerHost } from './poller-host';
import { findPollers } from './poller.decorator';
import type { PollerDefinition } from './poller.decorator';

interface PollerState extends PollerDefinition {
  /** `Class.method` */
  label: string;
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
  const lower = name.toLowerCase();
  return readSection(config, section, { [lower]: key(keyTypes.decimal(0, MAX_SECONDS), '', interval) })[
    lower
  ]!;
}

/** Runs the `@Poller` methods, as intervals of Nest's scheduler. */
@Injectable()
export class Pollers implements HostPart {
  readonly all: PollerState[];
  readonly #logger: RedactingLogger;
  #registry?: SchedulerRegistry;

  constructor(
    private readonly classes: ApplicationClasses,
    private readonly config: LiveConfig,
    private readonly host: PollerHost,
    private readonly moduleRef: ModuleRef,
    parts: HostParts,
    health: Health,
  ) {
    parts.add(this);
    health.add(() => this.#problems(), { logged: false });
    this.#logger = new RedactingLogger('poller', config.secrets);
    this.all = findPollers(classes.all).map((definition) => ({
      ...definition,
      label: `${definition.owner.name}.${definition.method}`,
      runs: 0,
      failures: 0,
    }));
    for (const poller of this.all) secondsOf(poller, config.current);
    config.follow((next, previous) => {
      const changed = this.all.filter((poller) => secondsOf(poller, next) !== secondsOf(poller, previous));
      return () => changed.forEach((poller) => this.#schedule(poller));
    });
  }

  /** Reads the checkpoints, so that a bad one stops start-up before any message is taken. */
  open(): void {
    const dir = this.host.stateDir();
    for (const poller of this.all)
      poller.checkpoint = new Checkpoint(dir && join(dir, `${poller.name}.json`));
  }

  start(): void {
    if (!this.all.length || this.host.passive) return;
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

  #problems(): HostProblem[] {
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

  close(): void {
    for (const poller of this.all) poller.failingSince = undefined;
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
    const scope = { id: `${name}-${poller.runs + 1}`, handler: poller.label };
    poller.running ??= callScope
      .run(scope, () => this.host.track((signal) => this.#poll(poller, signal)))
      .finally(() => (poller.running = undefined));
    return poller.running;
  }

  async #poll(poller: PollerState, signal: AbortSignal): Promise<unknown> {
    const { owner, method, name, checkpoint } = poller;
    poller.runs++;
    try {
      const next = await this.classes.call(owner, method, { checkpoint: checkpoint!.value, signal });
      signal.throwIfAborted();
      await checkpoint!.save(next);
      poller.lastError = poller.failingSince = undefined;
      return checkpoint!.value;
    } catch (error) {
      poller.failures++;
      poller.failingSince ??= Date.now();
      poller.lastError = errorText(error);
      this.#logger.error(`${name} failed, and keeps its checkpoint: ${poller.lastError}`, error);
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
      if (!poller.running && !this.host.isPaused()) this.run(poller.name).catch(() => {});
    };
    this.#registry.addInterval(`poller:${poller.name}`, setInterval(tick, seconds * 1000));
    tick();
  }

  #unschedule({ name }: PollerState): void {
    if (this.#registry?.doesExist('interval', `poller:${name}`))
      this.#registry.deleteInterval(`poller:${name}`);
  }
}
