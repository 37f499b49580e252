import { execFileSync } from 'node:child_process';

/** The user's own npm settings, without those that `npm run` adds for this package. */
export const userEnv = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|command|config_(local_)?prefix)/.test(name),
  ),
);

/** Runs a program as the user would, and returns its output. */
export const sh = (cwd: string, command: string, ...args: string[]) =>
  execFileSync(command, args, { cwd, env: userEnv, encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 26 });

export const install = (cwd: string, ...args: string[]) =>
  sh(cwd, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...args);
