import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { AWKWARD_ORG } from '../support/awkward-org';
import { HELLO, ini, Project, ROOT } from '../support/project';
import { sandboxWith } from '../support/soar';
import { freePort, scratch } from '../support/wait';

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

it.each([[[]], [['--export', 'export.res']]])(
  'generates an integration %j, which builds, tests and runs on the packed host',
  async (flags: string[]) => {
    const parent = new Project({ 'export.res': JSON.stringify(AWKWARD_ORG) });
    expect((await parent.cli(['new', 'block-ip', ...flags])).code).toBe(0);
    const dir = parent.path('block-ip');
    install(dir, ...(flags.length ? ['--save-dev', tarball] : []));
    sh(dir, 'npm', 'test');
    expect(
      sh(dir, 'tar', '-tzf', pack(dir))
        .split('\n')
        .filter((file) => /index|spec|app.config|src/.test(file)),
    ).toEqual(['package/dist/index.js']);

    const [port, test_port] = [await freePort(), await freePort()];
    parent.write(
      'block-ip/app.config',
      ini({ resilient: { test_actions: true, test_port }, console: { port } }),
    );
    const inside = (command: string) => parent.spawn('sh', ['-c', `cd block-ip && ${command}`]);
    const dev = inside('npm start');
    await dev.sees('Components loaded');
    const headers = { authorization: `Bearer ${(await dev.sees(/#token=(\S+)/))[1]}` };
    const post = (path: string, body: object) =>
      fetch(`http://127.0.0.1:${port}/api/sandbox/${path}`, {
        method: 'POST',
        headers,
        body: JSON.stringify(body),
      });
    await post('incidents', { values: { name: 'Phishing' } });
    await post('rules', { name: 'block-ip: Say Hello', target: 2001 });
    await dev.sees('done in HelloController.hello');
    if (flags.length)
      expect(await inside('npx nest-circuits test function 2fa_check 192.0.2.1').exited).toBe(2);
  },
  10 * MINUTES,
);
