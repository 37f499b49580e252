import { Module } from '@nestjs/common';
import type { DynamicModule } from '@nestjs/common';
import { ConfigModule, ConfigService } from '@nestjs/config';
import { DiscoveryModule } from '@nestjs/core';
import { Pipeline, RuleNames } from '../../libs/actions';
import { LiveConfig, loadConfig, locateConfig } from '../../libs/config';
import { Health } from '../../libs/health';
import { RedactingLogger } from '../../libs/logging';
import { RestChannel, SoarClient } from '../../libs/rest';
import { HttpClient } from '../../libs/toolkit';
import { Pollers } from '../pollers/pollers';
import { WorkerPool } from '../workers/worker-pool';
import { Attachments } from './attachments';
import { Catalog } from './catalog';
import { CircuitsHost } from './circuits-host';
import { ConfigReloader } from './config-reloader';
import { configValues, followReloads } from './config-values';
import { HOST_OPTIONS } from './host-options';
import type { CircuitsOptions, HostOptions } from './host-options';
import { PlatformLink } from './platform-link';

/**
 * The host, for an existing Nest application. It serves the handlers of all the application's controllers.
 * @example @Module({ imports: [NestCircuitsModule.forRoot()], controllers: [TriageController] })
 */
@Module({})
export class NestCircuitsModule {
  static async forRoot({
    configFile,
    config: values,
    ...options
  }: CircuitsOptions = {}): Promise<DynamicModule> {
    const location = configFile === false ? undefined : locateConfig(configFile);
    const config = await loadConfig({
      file: location?.exists || location?.named ? location.file : undefined,
      values,
    });
    const live = new LiveConfig(config);
    for (const warning of config.warnings) new RedactingLogger('config', live.secrets).warn(warning);
    return hostModule(live, options);
  }
}

/** @internal */
export function hostModule(config: LiveConfig, options: HostOptions): DynamicModule {
  const channel = new RestChannel(config);
  return {
    module: NestCircuitsModule,
    global: true,
    imports: [
      DiscoveryModule,
      ConfigModule.forRoot({
        isGlobal: true,
        ignoreEnvFile: true,
        load: [() => configValues(config.current)],
      }),
    ],
    providers: [
      { provide: HOST_OPTIONS, useValue: options },
      { provide: LiveConfig, useValue: config },
      { provide: Health, useValue: new Health(config.secrets) },
      { provide: RestChannel, useValue: channel },
      { provide: SoarClient, useFactory: () => new SoarClient(channel) },
      // With a client of its own, so that a test which overrides SoarClient does not break routing.
      { provide: RuleNames, useFactory: () => new RuleNames(new SoarClient(channel)) },
      {
        provide: Pipeline,
        useFactory: (rules: RuleNames) => new Pipeline(config, rules),
        inject: [RuleNames],
      },
      {
        provide: Symbol('reloads'),
        useFactory: (service: ConfigService) => followReloads(service, config),
        inject: [ConfigService],
      },
      Attachments,
      Catalog,
      CircuitsHost,
      ConfigReloader,
      HttpClient,
      PlatformLink,
      Pollers,
      WorkerPool,
    ],
    exports: [CircuitsHost, HttpClient, LiveConfig, SoarClient, WorkerPool],
  };
}
