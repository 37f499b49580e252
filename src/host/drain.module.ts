import { Module } from '@nestjs/common';
import type { OnModuleDestroy } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { CircuitsHost } from './circuits-host';

/** Lets running handlers finish before any of the application's modules, which they may be using, is destroyed. */
@Module({})
export class DrainModule implements OnModuleDestroy {
  constructor(
    private readonly host: CircuitsHost,
    modules: ModulesContainer,
  ) {
    // Nest destroys modules in the order of their distance from the root, and has no earlier hook.
    for (const module of modules.values()) if (module.metatype === DrainModule) module.distance = -1;
  }

  onModuleDestroy(): Promise<void> {
    return this.host.stop();
  }
}
