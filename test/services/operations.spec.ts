import { renameSync, symlinkSync } from 'node:fs';
import { BIN, controller, HELLO, ini, Project } from '../support/project';
import { byPassword, sandboxWith } from '../support/soar';
import { afterTest, freePort, until } from '../support/wait';

describe('through tinyproxy', () => {
  async function setUp(proxy_password: string) {
    const { sandbox, run } = await sandboxWith();
    const port = await freePort();
    const project = Project.with(
      { ...sandbox.config, proxy_host: '127.0.0.1', proxy_port: port, proxy_user: 'soar', proxy_password },
      HELLO,
    );
    project.write(
      'proxy.conf',
      `Port ${port}\nListen 127.0.0.1\nBasicAuth soar proxy-secret\nLogLevel Info\nLogFile "${project.path('proxy.log')}"\n`,
    );
    project.write('proxy.log', '');
    project.spawn('tinyproxy', ['-d', '-c', 'proxy.conf']);
    await until(() => project.read('proxy.log').includes('Accepting connections'));
    return { sandbox, run, project, port };
  }

  it('tunnels both REST and STOMP, with authentication', async () => {
    const { sandbox, run, project } = await setUp('proxy-secret');
    await project.run();
    expect(await run()).toBe('hello');
    for (const port of [sandbox.config.port, sandbox.config.stomp_port])
      expect(project.read('proxy.log')).toContain(`CONNECT 127.0.0.1:${port} `);
  });

  it("tunnels HttpClient's calls by [integrations]", async () => {
    const { sandbox, project, port } = await setUp('proxy-secret');
    const call = `return this.http.get('https://127.0.0.1:${sandbox.config.port}/rest/const', { validateStatus: null }).then(({ status }) => status);`;
    project.write(
      'components/hello.ts',
      controller(`@MessagePattern('run') run() { ${call} }`).replace(
        'constructor(',
        'constructor(private http: nc.HttpClient, ',
      ),
    );
    const integrations = { https_proxy: `http://soar:proxy-secret@127.0.0.1:${port}` };
    project.write(
      'app.config',
      ini({ resilient: { ...sandbox.config, componentsdir: 'components' }, integrations }),
    );
    await project.run([], { NODE_EXTRA_CA_CERTS: sandbox.config.cafile });
    expect((await sandbox.trigger('Run', 2001).done).message).toBe('401');
    expect(project.read('proxy.log').match(/Request .*CONNECT/g)).toHaveLength(1);
  });

  it('names the keys when the proxy refuses its password', async () => {
    const { project, sandbox } = await setUp('wrong-secret');
    expect(await project.cli(['selftest'])).toMatchObject({
      code: 20,
      output: expect.stringContaining('Check proxy_user and proxy_password'),
    });
    expect(sandbox.requests).toEqual([]);
  });
});

it('comes back under supervisord after a kill, from a directory with an awkward name', async () => {
  const { sandbox, run } = await sandboxWith();
  const project = Project.with({ ...sandbox.config, logdir: '~/log' }, HELLO);
  project.write("50% o'clock, $x/keep", '');
  const config = project.path("50% o'clock, $x/app.config");
  renameSync(project.path('app.config'), config);
  expect((await project.cli(['service', 'supervisord', '--config-file', config])).code).toBe(0);
  project.write('supervisord.conf', '[supervisord]\nnodaemon=true\n[include]\nfiles=nest-circuits.conf\n');
  const supervisor = project.spawn('supervisord', ['-c', 'supervisord.conf']);
  afterTest(() => supervisor.stop());

  for (const [index, signal] of (['SIGKILL', 'SIGTERM'] as const).entries()) {
    const pid = Number((await supervisor.sees(/spawned: 'nest-circuits' with pid (\d+)/, index + 1))[1]);
    await supervisor.sees('entered RUNNING', index + 1);
    expect(await run()).toBe('hello');
    process.kill(pid, signal);
  }
  await supervisor.sees('entered RUNNING', 3);
  expect(await run()).toBe('hello');
});

it('writes a unit that systemd accepts', async () => {
  const project = Project.with({});
  await project.cli(['service', 'systemd']);
  expect(
    await project.spawn('systemd-analyze', ['verify', './nest-circuits.service']).result(),
  ).toMatchObject({ code: 0, output: '' });
});

it('asks for a missing password on a terminal, hidden, unless told not to', async () => {
  const { sandbox, run } = await sandboxWith();
  const project = Project.with({ ...sandbox.config, ...byPassword(sandbox), password: '' }, HELLO);
  const onTerminal = (flags: string) =>
    project.spawn('script', ['-qec', `exec '${process.execPath}' '${BIN}' run ${flags}`, '/dev/null']);
  expect(await onTerminal('--no-prompt-password').exited).toBe(21);

  const terminal = onTerminal('');
  await terminal.sees('Password for analyst@example.com: ');
  terminal.child.stdin.write(`${sandbox.account.password}\r`);
  expect(await run()).toBe('hello');
  terminal.child.stdin.write('\x03');
  expect(await terminal.result()).toMatchObject({
    code: 0,
    output: expect.not.stringContaining(sandbox.account.password),
  });
});

it('has a test shell with completion and history, which asks for inputs and outlives the host', async () => {
  const { sandbox } = await sandboxWith([], {
    org: { functions: { double: { destination: 'triage', inputs: { n: 'number' } } } },
  });
  const project = Project.with(
    { ...sandbox.config, test_port: await freePort() },
    { 'a.ts': controller(`@SoarFunction('double') double(@Payload() { n }) { return n * 2; }`) },
  );
  symlinkSync(BIN, project.path('res-action-test'));
  const open = () =>
    project.spawn('script', ['-qec', `exec '${process.execPath}' ./res-action-test`, '/dev/null'], {
      TERM: 'xterm',
    });
  const first = await project.run(['--test-actions']);
  const shell = open();
  const type = async (keys: string, expected: string) =>
    shell.child.stdin.write(keys) && shell.sees(expected);

  await shell.sees('(restest) ');
  await type('fun', 'fun');
  await type('\t', 'function ');
  await type('double\r', 'n (number): ');
  await type('21\r', '"content":42');
  await first.stop();
  await shell.sees('Disconnected');
  await type('function double 4\r', 'double 4');
  await project.run(['--test-actions']);
  await shell.sees('"content":8');
  shell.child.stdin.write('\x04');
  expect(await shell.exited).toBe(0);

  const again = open();
  await again.sees('(restest) ');
  again.child.stdin.write('\x1b[A');
  expect(await again.sees('function double 4')).toBeDefined();
});
