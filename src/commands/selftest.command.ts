import { Command, Help, Option } from 'nest-commander';
import { say } from '../../libs/terminal';
import { providerCheck } from '../host/secret-sources';
import type * as Selftest from '../selftest/run-selftest';
import { chosen, ConfiguredCommand } from './configured-command';

@Command({
  name: 'selftest',
  description: 'Check the config, the platform, each queue and each integration. It takes no messages.',
})
export class SelftestCommand extends ConfiguredCommand {
  async run(_: string[], { list }: { list?: string[] }): Promise<void> {
    const { runSelftest } = require('../selftest/run-selftest') as typeof Selftest;
    process.exitCode = await runSelftest({
      providerCheck: async () => providerCheck(this.sources()),
      config: () => this.loginConfig(this.sources()),
      components: (config, warn) => this.components(config, warn),
      choose: (components) => chosen(components, list),
      print: say,
    });
  }

  @Option({ flags: '-l, --list <names...>', description: 'only these packages or components' })
  list(name: string, earlier: string[] = []): string[] {
    return [...earlier, name];
  }

  @Help('after')
  exitCodes(): string {
    return `
Exit codes: 1 a check failed; 20 REST connection; 21 unauthorised; 22 certificate file missing;
23 certificate invalid; 24 not in the organisation; 25 wrong email or password; 30 broker connection;
31 broker login; 32 queue not authorised; 33 subscribing timed out.`;
  }
}
