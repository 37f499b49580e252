import { Module } from '@nestjs/common';
import type { ModuleMetadata } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { CircuitsHost, NestCircuitsModule } from 'nest-circuits';
import type { CircuitsOptions, OrgDefinitions } from 'nest-circuits';
import { Sandbox } from 'nest-circuits/sandbox';
import type { SandboxOptions } from 'nest-circuits/sandbox';
import { menuItems, startSandbox } from './soar';
import { afterTest, scratch } from './wait';

interface Setup extends ModuleMetadata {
  org?: OrgDefinitions;
  /** Menu items on the destination `triage`. */
  rules?: string[];
  /** Options for a new one, or one that hosts share. */
  sandbox?: SandboxOptions | Sandbox;
  resilient?: object;
  options?: CircuitsOptions;
}

/** A sandbox, and a Nest application that imports the host. */
export async function startEmbedded({
  org = {},
  rules = [],
  sandbox: sandboxOptions,
  resilient,
  options,
  imports = [],
  ...metadata
}: Setup) {
  const sandbox =
    sandboxOptions instanceof Sandbox
      ? sandboxOptions
      : await startSandbox({ ...sandboxOptions, org: [menuItems(rules), org] });
  const config = {
    ...options?.config,
    resilient: {
      ...sandbox.config,
      request_retry_delay: 0.01,
      shutdown_grace: 0,
      statedir: scratch(),
      ...resilient,
    },
  };
  @Module({
    ...metadata,
    imports: [NestCircuitsModule.forRoot({ configFile: false, ...options, config }), ...imports],
  })
  class App {}

  const log: string[] = [];
  const record = (...parts: unknown[]) => void log.push(parts.slice(0, -1).filter(Boolean).join('\n'));
  const app = await NestFactory.createApplicationContext(App, {
    abortOnError: false,
    logger: { log: record, warn: record, error: record },
  });
  afterTest(() => app.close());
  const { id } = sandbox.createIncident({ name: 'Phishing' });
  const run = (rule: string, incident = id) => sandbox.trigger(rule, incident).done;
  return { sandbox, app, host: app.get(CircuitsHost), log, id, run };
}
