import { Command, CommandRunner, Option } from 'nest-commander';
import type * as Demo from '../demo/run-demo';

@Command({ name: 'demo', description: 'Run the example integrations on a simulated platform' })
export class DemoCommand extends CommandRunner {
  async run(_: string[], options: { once?: boolean }): Promise<void> {
    process.exitCode = await (require('../demo/run-demo') as typeof Demo).runDemo(options);
  }

  @Option({ flags: '--once', description: 'exit when the story is told' })
  once(): boolean {
    return true;
  }
}
