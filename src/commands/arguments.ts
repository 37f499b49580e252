import { basename } from 'node:path';

/** The command that IBM's separate tools are, for a link to our executable under their name. */
const TOOLS = new Map([
  ['res-keyring', 'keyring'],
  ['res-action-test', 'test-actions'],
]);

export function invokedName(executable: string): string {
  const name = basename(executable).replace(/\.(exe|cmd|js)$/i, '');
  return name === 'resilient-circuits' || TOOLS.has(name) ? name : 'nest-circuits';
}

/** Accepts the spellings that users of IBM's host type. */
export function normaliseArguments(name: string, given: string[]): string[] {
  // IBM's guide has a dash of the wrong kind in its examples, and people paste them.
  const words = given.map((word) =>
    word.replace(/^[–—](?=[a-z]$)/, '-').replace(/^[–—](?=[a-z][\w-]+$)/, '--'),
  );
  const spelled = words.map((word) => word.replace(/^--[a-z][\w-]*/, (flag) => flag.replaceAll('_', '-')));
  const tool = TOOLS.get(name);
  if (tool) return [tool, ...spelled];
  // Its `run` wants `--` in front of overrides, and its `-v` before any command means more detail.
  const verbose = ['-v', '--verbose'].includes(spelled[0] ?? '') && spelled.length > 1;
  const [command, ...rest] = verbose ? spelled.slice(1) : spelled;
  if (command === 'run')
    return [command, ...(verbose ? ['--loglevel', 'DEBUG'] : []), ...rest.filter((word) => word !== '--')];
  return command === undefined ? [] : [command, ...(verbose && command === 'list' ? ['-v'] : []), ...rest];
}
