import { randomBytes } from 'node:crypto';
import { chmodSync, existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { controller, Project, ROOT } from '../support/project';
import { sandboxWith } from '../support/soar';
import { sh } from '../support/user-shell';
import { afterTest, scratch } from '../support/wait';

const DIRECTORIES = { Runtime: '/run', Logs: '/var/log', State: '/var/lib' };
const COUNTER = {
  'counter.ts': controller(`
    @MessagePattern('run') run() { return process.getuid(); }
    @nc.Poller('counter') poll({ checkpoint = 0 }) { new Logger('Counter').log('from ' + checkpoint); return checkpoint + 1; }`),
};

/** The host, where any account can read it. The checkout may be in root's home. */
const installed = scratch();
const bin = join(installed, 'dist', 'src', 'bin.js');
beforeAll(() => {
  const parts = ['package.json', 'config', 'dist', 'node_modules'];
  sh(ROOT, 'cp', '-r', ...parts, installed);
  sh(ROOT, 'chmod', '-R', 'a+rX', installed);
}, 300_000);

async function deployment() {
  const { sandbox, run } = await sandboxWith();
  const project = Project.with({ ...sandbox.config, cafile: 'soar.pem' }, COUNTER, {
    counter: { polling_interval: 3600 },
  });
  project.write('soar.pem', readFileSync(sandbox.config.cafile));
  sh(project.dir, 'chmod', '-R', 'a+rX', '.');
  chmodSync(project.path('app.config'), 0o600);
  const temporary = scratch();
  chmodSync(temporary, 0o1777);
  const [, , uid, gid, , HOME] = sh('/', 'getent', 'passwd', 'nobody').split(':');
  const asNobody = (command: string[], env = {}) =>
    project.spawn('setpriv', ['--reuid', uid, '--regid', gid, '--clear-groups', ...command], {
      HOME,
      TMPDIR: temporary,
      ...env,
    });

  const name = `nest-circuits-test-${randomBytes(4).toString('hex')}`;
  const remove = (parent: string) => rmSync(join(parent, name), { recursive: true, force: true });
  afterTest(() => Object.values(DIRECTORIES).forEach(remove));

  /** Writes the unit, and does what systemd does to start it. The tests' machine need not run systemd. */
  async function startUnit(command?: string) {
    const unit = `${name}.service`;
    rmSync(project.path(unit), { force: true });
    await project.spawn(process.execPath, [bin, 'service', 'systemd', '--user', 'nobody', '--name', name])
      .exited;
    const verdict = await project.spawn('systemd-analyze', ['verify', `./${unit}`]).result();
    expect([verdict.code, verdict.output.replace(/.*Special user nobody.*\n/, '')]).toEqual([0, '']);
    const lines = (key: string) =>
      [...project.read(unit).matchAll(new RegExp(`^${key}=(.*)`, 'gm'))].map(([, line]) =>
        [...line.matchAll(/"([^"]*)"|(\S+)/g)].map(([, quoted, bare]) => quoted ?? bare),
      );
    expect([lines('User'), lines('WorkingDirectory')]).toEqual([[['nobody']], [[project.dir]]]);
    remove(DIRECTORIES.Runtime);
    for (const [kind, parent] of Object.entries(DIRECTORIES)) {
      const [[mode] = []] = lines(`${kind}DirectoryMode`);
      for (const [child] of lines(`${kind}Directory`))
        sh('/', 'install', '-d', '-m', mode, '-o', uid, '-g', gid, join(parent, child));
    }
    for (const [program, ...args] of lines('ExecStartPre')) sh('/', /^\+(.*)/.exec(program)![1], ...args);
    const env = Object.fromEntries(lines('Environment')[0].map((pair) => pair.split('=')));
    const [words] = lines('ExecStart');
    return asNobody(command ? [...words.slice(0, -1), command] : words, env);
  }
  return { project, name, uid, run, asNobody, startUnit };
}

it('runs as nobody, with a config that only root can read, and keeps its checkpoint over a restart', async () => {
  const { project, name, uid, run, startUnit } = await deployment();
  expect(await (await startUnit('selftest')).result()).toMatchObject({ code: 0 });
  for (const checkpoint of [0, 1]) {
    const host = await startUnit();
    await host.sees(`from ${checkpoint}`);
    expect(await run()).toBe(uid);
    expect(await host.stop()).toBe(0);
  }
  expect(readFileSync(`/var/log/${name}/app.log`, 'utf8')).toContain('from 1');
  expect(statSync(project.path('app.config'))).toMatchObject({ uid: 0, mode: 0o100600 });
});

it('carries on from the checkpoint of a host that root ran there', async () => {
  const { project, name, startUnit } = await deployment();
  for (const [checkpoint, start] of [
    () => project.run(),
    startUnit,
    startUnit,
    () => project.run(),
  ].entries()) {
    const host = await start();
    await host.sees(`from ${checkpoint}`);
    expect(await host.stop()).toBe(0);
  }
  expect(existsSync(`/var/lib/${name}`)).toBe(false);
});

it('fails selftest, without the unit, for each thing that nobody lacks', async () => {
  const { project, asNobody } = await deployment();
  const failures = async () =>
    (await asNobody([process.execPath, bin, 'selftest']).result()).stdout.match(/(?<=^FAIL +)\w+/gm)?.sort();
  expect(await failures()).toEqual(['config']);
  chmodSync(project.path('app.config'), 0o644);
  expect(await failures()).toEqual(expect.arrayContaining(['lock', 'log', 'state']));
});
