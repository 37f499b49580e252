import { Module } from '@nestjs/common';
import type { DynamicModule, INestApplicationContext, LoggerService } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type * as Schedule from '@nestjs/schedule';
import { messageOf, SetupError } from '../../libs/config';
import type { LiveConfig } from '../../libs/config';
import { componentsModule, originIn } from '../components/assemble';
import type { Component } from '../components/component';
import type { HostOptions } from './host-options';
import { hostModule } from './nest-circuits.module';

@Module({})
class AppModule {}

export interface AppOptions extends HostOptions {
  /** For a command that only asks the components something: their scheduled jobs must not run. */
  passive?: boolean;
}

/** Imported twice, it would run every job twice. */
function scheduleModule(components: Component[], passive = false): DynamicModule[] {
  const imported = components.some(({ classes }) =>
    classes.modules.some(({ name }) => name === 'ScheduleModule'),
  );
  if (imported) return [];
  const { ScheduleModule } = require('@nestjs/schedule') as typeof Schedule;
  return [ScheduleModule.forRoot({ cronJobs: !passive, intervals: !passive, timeouts: !passive })];
}

export async function appModule(
  config: LiveConfig,
  components: Component[],
  options: AppOptions,
): Promise<DynamicModule> {
  const host = hostModule(config, { ...options, autoStart: false, originOf: originIn(components) });
  return {
    module: AppModule,
    imports: [host, ...scheduleModule(components, options.passive), await componentsModule(components)],
  };
}

/** Constructs and initialises the components, with a host that has not started. */
export async function createApp(
  config: LiveConfig,
  components: Component[],
  options: AppOptions & { logger: LoggerService | false },
): Promise<INestApplicationContext> {
  try {
    const root = await appModule(config, components, options);
    return await NestFactory.createApplicationContext(root, { logger: options.logger, abortOnError: false });
  } catch (error) {
    if (error instanceof Error && 'exitCode' in error) throw error;
    const frame = (error as Error | undefined)?.stack
      ?.split('\n')
      .find((line) => /^\s+at /.test(line) && !/node_modules|node:/.test(line));
    throw new SetupError(`A component cannot start: ${messageOf(error)}${frame ? ` (${frame.trim()})` : ''}`);
  }
}
