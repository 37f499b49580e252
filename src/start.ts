import 'reflect-metadata';
import { runCli } from './commands/cli';
import { ProjectStart } from './commands/project-start';

/**
 * Runs the project in the working directory as `nest-circuits run` does, with the process's arguments as its
 * flags, and then ends the process. Until app.config names a platform, it runs on the sandbox and says so.
 * `org` is the path of an export for that sandbox.
 *
 * @example
 * ```ts
 * // src/main.ts, which `nest start` runs
 * start({ org: 'org.res' });
 * ```
 */
export function start(options: { org?: string } = {}): void {
  void runCli(process.argv[1]!, ['run', ...process.argv.slice(2)], new ProjectStart(options.org));
}
