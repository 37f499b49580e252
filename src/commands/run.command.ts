import { Command, Option } from 'nest-commander';
import { contentOf } from '../run/follow-config';
import { lockInstance } from '../run/instance-lock';
import { runHost } from '../run/run-host';
import { ConfiguredCommand } from './configured-command';

interface RunOptions {
  autoRestart?: boolean;
}

@Command({
  name: 'run',
  description: 'Handle actions and functions until stopped. A flag overrides the app.config key of its name.',
})
export class RunCommand extends ConfiguredCommand {
  protected override readonly listsKeys = true;

  async run(_: string[], options: RunOptions): Promise<void> {
    const sources = this.sources();
    const since = contentOf(sources.file);
    const config = await this.loginConfig(sources);
    await lockInstance();
    process.exitCode = await runHost({
      config,
      follow: options.autoRestart ? { sources, since } : undefined,
      prepare: async () => ({ components: await this.components(config) }),
    });
  }

  @Option({ flags: '-r, --auto-restart', description: 'reload app.config whenever it is saved' })
  autoRestart(): boolean {
    return true;
  }
}
