import { Inject, Injectable } from '@nestjs/common';
import type { Type } from '@nestjs/common';
import { ApplicationConfig, DiscoveryService, ModuleRef } from '@nestjs/core';
import { findHandlers, findRequirements, NestBinder, refuseStrayHandlers } from '../../libs/actions';
import type { Handler, Requirement } from '../../libs/actions';
import { entryAt, LiveConfig } from '../../libs/config';
import type { AppConfig } from '../../libs/config';
import { VERSION } from '../package-info';
import { HOST_OPTIONS } from './host-options';
import type { HostOptions } from './host-options';

export function handlersIn(controllers: Type[], config: AppConfig, options: HostOptions): Handler[] {
  return findHandlers(controllers, {
    readConfig: (key) => entryAt(config, key)?.value,
    originOf: (controller) => options.originOf?.(controller) ?? { name: 'nest-circuits', version: VERSION },
    otherTransports: options.otherTransports,
  });
}

/** What the application's classes declare: handlers, required fields, and marked methods. */
@Injectable()
export class Catalog {
  readonly handlers: Handler[];
  readonly requirements: Requirement[];
  readonly binder: NestBinder;
  readonly types: Type[];

  constructor(
    private readonly discovery: DiscoveryService,
    private readonly moduleRef: ModuleRef,
    appConfig: ApplicationConfig,
    config: LiveConfig,
    @Inject(HOST_OPTIONS) options: HostOptions,
  ) {
    const typesOf = (wrappers: ReturnType<DiscoveryService['getProviders']>): Type[] => [
      ...new Set(
        wrappers
          .filter(({ inject, metatype }) => !inject && metatype?.prototype)
          .map(({ metatype }) => metatype as Type),
      ),
    ];
    const controllers = typesOf(discovery.getControllers());
    const providers = typesOf(discovery.getProviders()).filter((type) => !controllers.includes(type));
    if (!options.otherTransports) refuseStrayHandlers(providers);
    this.types = [...controllers, ...providers];
    this.handlers = handlersIn(controllers, config.current, options);
    this.requirements = findRequirements(this.types);
    this.binder = new NestBinder(moduleRef, appConfig, this.handlers);
  }

  /** Every controller and provider that there is just one of. */
  get instances(): object[] {
    const wrappers = [...this.discovery.getControllers(), ...this.discovery.getProviders()];
    const instances = wrappers
      .filter((wrapper) => wrapper.isDependencyTreeStatic())
      .map(({ instance }) => instance as unknown);
    return [...new Set(instances)].filter(
      (instance): instance is object => typeof instance === 'object' && instance !== null,
    );
  }

  /** Calls a method of a controller or provider, whatever its scope. */
  async call(type: Type, method: string, ...args: unknown[]): Promise<unknown> {
    const wrappers = [...this.discovery.getControllers(), ...this.discovery.getProviders()];
    const wrapper = wrappers.find(({ metatype }) => metatype === type)!;
    const isOne = wrapper.isDependencyTreeStatic() && !wrapper.isTransient;
    const instance = (
      isOne ? wrapper.instance : await this.moduleRef.resolve(wrapper.token, undefined, { strict: false })
    ) as Record<string, (...args: unknown[]) => unknown>;
    return instance[method]!(...args);
  }
}
