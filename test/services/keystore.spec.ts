import { BIN, HELLO, Project } from '../support/project';
import { sandboxWith } from '../support/soar';

/** Starts a session bus and an unlocked GNOME Keyring of the project's own, and points the project at them. */
async function withKeyring(project: Project) {
  const script =
    'echo "bus $DBUS_SESSION_BUS_ADDRESS"; printf throwaway | gnome-keyring-daemon --foreground --unlock --components=secrets';
  const session = project.spawn('dbus-run-session', ['--', 'sh', '-c', script], {
    XDG_RUNTIME_DIR: project.dir,
  });
  project.env.DBUS_SESSION_BUS_ADDRESS = (await session.sees(/bus (\S+)\n/))[1];
  expect(
    await project.spawn('gdbus', ['wait', '--session', '--timeout=30', 'org.freedesktop.secrets']).exited,
  ).toBe(0);
}

async function setUp(sections = {}) {
  const { sandbox, run } = await sandboxWith();
  const project = Project.with({ ...sandbox.config, api_key_secret: '^soar_key' }, HELLO, sections);
  return { project, run, secret: sandbox.account.apiKeySecret };
}

const lookUp = async (project: Project, ...attributes: string[]) =>
  (await project.spawn('secret-tool', ['lookup', ...attributes]).result()).stdout;

it('stores secrets with keytar through the dialogue, and the host logs in with them', async () => {
  const { project, run, secret } = await setUp({ feed: { url: 'https://u:^{feed_pw}@feed.example' } });
  await withKeyring(project);
  const { code, output } = await project.cli(
    ['keyring'],
    {},
    `typo\nother\n${secret}\n${secret}\npässword\npässword\n`,
  );
  expect([code, output]).toEqual([
    0,
    expect.stringMatching(
      /\[resilient\] api_key_secret: <not set>[^]*values differ[^]*Stored with keytar[^]*\[feed\] url[^]*Done/,
    ),
  ]);
  expect(await lookUp(project, 'service', 'feed', 'account', 'feed_pw')).toBe('pässword');
  expect((await project.cli(['keyring'], {}, '\n\n')).output).toContain('api_key_secret: ^soar_key');
  await project.run();
  expect(await run()).toBe('hello');
});

it("reads what Python's keyring stored, as res-keyring does", async () => {
  const { project, run, secret } = await setUp();
  await withKeyring(project);
  const stored = await project
    .spawn('/usr/bin/python3', ['-c', `import keyring; keyring.set_password('_', 'soar_key', '${secret}')`])
    .result();
  expect(stored).toMatchObject({ code: 0 });
  expect(await lookUp(project, 'service', '_', 'username', 'soar_key')).toBe(secret);
  await project.run();
  expect(await run()).toBe('hello');
});

it('works where keytar did not compile', async () => {
  const { project, run, secret } = await setUp();
  await withKeyring(project);
  project.write(
    'no-keytar.js',
    `const M = require('module'), load = M._load; M._load = (name, ...rest) => load(name === 'keytar' ? 'absent' : name, ...rest);`,
  );
  project.env.NODE_OPTIONS = '--require ./no-keytar.js';
  expect((await project.cli(['keyring'], {}, `${secret}\n${secret}\n`)).output).toContain(
    'Stored with @napi-rs/keyring',
  );
  await project.run();
  expect(await run()).toBe('hello');
});

it('says so when there is no keystore', async () => {
  const { project } = await setUp();
  expect(await project.cli(['keyring'])).toMatchObject({
    code: 1,
    output: expect.stringContaining('No keystore is available'),
  });
  expect(await project.cli(['run'])).toMatchObject({
    code: 21,
    output: expect.stringMatching(/WARN .*api_key_secret refers to a keystore entry/),
  });
});

it('hides what is typed on a terminal', async () => {
  const { project, secret } = await setUp();
  await withKeyring(project);
  const terminal = project.spawn('script', ['-qec', `'${process.execPath}' '${BIN}' keyring`, '/dev/null']);
  for (const prompt of ['Enter new value', 'Confirm new value']) {
    await terminal.sees(prompt);
    terminal.child.stdin.write(`${secret}\r`);
  }
  expect(await terminal.result()).toMatchObject({ code: 0, output: expect.not.stringContaining(secret) });
  expect(await lookUp(project, 'service', '_', 'account', 'soar_key')).toBe(secret);
});
