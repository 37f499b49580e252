import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { HELLO, ini, Project, ROOT } from '../support/project';
import { sandboxWith } from '../support/soar';
import { scratch } from '../support/wait';

const MINUTES = 60_000;
/** The user's own npm settings, without those that `npm run` adds for this package. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|command|config_(local_)?prefix)/.test(name),
  ),
);
const sh = (cwd: string, command: string, ...args: string[]) =>
  execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });
const install = (cwd: string, ...args: string[]) =>
  sh(cwd, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...args);
const pack = (cwd: string) => join(cwd, sh(cwd, 'npm', 'pack', '--silent').trim().split('\n').at(-1)!);

/** What a fresh clone holds, with the changes that are not committed yet. */
const clone = scratch();
let tarball: string;

beforeAll(() => {
  const files = sh(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files.filter((name) => name && existsSync(join(ROOT, name))))
    cpSync(join(ROOT, file), join(clone, file));
  sh(clone, 'git', 'init', '-q');
  sh(clone, 'git', 'add', '.');
  sh(clone, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '-qm', 'Copy');
});

it(
  'installs, builds and runs the demo with `npm start` in a fresh clone',
  () => {
    expect(sh(clone, 'npm', 'start', '--', '--once')).toMatch(/task +Reset the password[^]*success=true/);
    tarball = pack(clone);
  },
  10 * MINUTES,
);

it(
  'runs the demo with `nest start` where there is no config',
  async () => {
    const project = new Project();
    const nest = project.spawn('sh', ['-c', 'cd "$0" && exec node_modules/.bin/nest start', clone]);
    await nest.sees('Press Ctrl+C', 1, 3 * MINUTES);
    expect(nest.output).toMatch(/so this is the demo[^]*success=true/);
  },
  5 * MINUTES,
);

it(
  'runs from the tarball, with an example that is packaged and installed by itself',
  async () => {
    const project = new Project({ 'package.json': '{}' });
    install(project.dir, tarball, pack(join(clone, 'apps', 'add-task', 'package')));
    const bin = project.path('node_modules/.bin/nest-circuits');
    expect(readdirSync(project.path('node_modules/.bin')).filter((name) => /^res/.test(name))).toEqual([]);

    const { sandbox, id } = await sandboxWith([], {
      org: {
        activityFields: { task_name: 'text' },
        rules: { 'Add Task': { destination: 'add_task', fields: ['task_name'] } },
      },
    });
    project.write('app.config', ini({ resilient: sandbox.config }));
    await project.spawn(bin, ['run']).sees('Loaded the package nest-circuits-add-task');
    expect((await sandbox.trigger('Add Task', id, { task_name: 'Call' }).done).message).toContain(
      'Added the task "Call"',
    );
    expect(await project.spawn(bin, ['demo', '--once']).exited).toBe(0);
  },
  10 * MINUTES,
);

it(
  'runs from a git URL, installed globally',
  async () => {
    const { sandbox, run } = await sandboxWith();
    const project = Project.with(sandbox.config, HELLO);
    mkdirSync(project.path('global/lib'), { recursive: true });
    install(
      project.dir,
      '--global',
      '--prefix',
      project.path('global'),
      '--install-links',
      `git+file://${clone}`,
    );
    await project.spawn(project.path('global/bin/nest-circuits'), ['run']).sees('Components loaded');
    expect(await run()).toBe('hello');
  },
  15 * MINUTES,
);
