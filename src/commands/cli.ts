import { Module } from '@nestjs/common';
import { CommandFactory } from 'nest-commander';
import { Commander } from 'nest-commander/src/constants';
import { messageOf } from '../../libs/errors';
import { VERSION } from '../../libs/installation';
import { printable } from '../../libs/logging';
import { SoarError } from '../../libs/rest';
import { Secrets } from '../../libs/secrets';
import { invokedName, normaliseArguments } from './arguments';
import { ConfigCommand } from './config.command';
import { CustomizeCommand } from './customize.command';
import { DemoCommand } from './demo.command';
import { KeyringCommand } from './keyring.command';
import { ListCommand } from './list.command';
import { NewCommand } from './new.command';
import { PackageCommand } from './package.command';
import { ProjectStart } from './project-start';
import { RunCommand } from './run.command';
import { SandboxCommand } from './sandbox.command';
import { SelftestCommand } from './selftest.command';
import { ServiceCommand } from './service.command';
import { TestActionsCommand } from './test-actions.command';
import { TypesCommand } from './types.command';
import { UpgradeCommand } from './upgrade.command';

const COMMANDS = [
  RunCommand,
  ConfigCommand,
  ListCommand,
  TestActionsCommand,
  SelftestCommand,
  KeyringCommand,
  ServiceCommand,
  NewCommand,
  UpgradeCommand,
  TypesCommand,
  CustomizeCommand,
  PackageCommand,
  DemoCommand,
  SandboxCommand,
];

interface Program {
  name(name: string): Program;
  description(text: string): Program;
}

@Module({ providers: COMMANDS })
class CliModule {}

function report(error: Error & { exitCode?: number }): void {
  const expected = error.exitCode !== undefined || error instanceof SoarError;
  const text = new Secrets().redact(expected ? messageOf(error) : (error.stack ?? messageOf(error)));
  process.stderr.write(`${text.split('\n').map(printable).join('\n')}\n`);
  process.exitCode = error.exitCode ?? 1;
}

/** Runs one command, which leaves its outcome in `process.exitCode`. */
export async function runCommand(executable: string, given: string[], project?: ProjectStart): Promise<void> {
  const name = invokedName(executable);
  process.argv.splice(2, Infinity, ...normaliseArguments(name, given));
  const providers = project ? [{ provide: ProjectStart, useValue: project }] : [];
  const app = await CommandFactory.createWithoutRunning(
    { module: CliModule, providers },
    {
      version: VERSION,
      serviceErrorHandler: report,
      enablePositionalOptions: true,
    },
  );
  app
    .get<Program>(Commander)
    .name(name)
    .description('A NestJS host for IBM QRadar SOAR (Resilient) integrations');
  await CommandFactory.runApplication(app);
}

/** Runs one command, then ends the process, whatever timers or sockets a component has left open. */
export async function runCli(executable: string, given: string[], project?: ProjectStart): Promise<never> {
  // `nest-circuits list | head` is no error.
  process.stdout.on('error', () => {});
  await runCommand(executable, given, project);
  setTimeout(() => process.exit(), 2000);
  await Promise.all(
    [process.stdout, process.stderr].map((stream) => new Promise((resolve) => stream.write('', resolve))),
  );
  process.exit();
}
