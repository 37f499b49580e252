import { writeFileSync } from 'node:fs';
import { Controller, Module } from '@nestjs/common';
import { ConfigService } from '@nestjs/config';
import { NestFactory } from '@nestjs/core';
import { MessagePattern } from '@nestjs/microservices';
import { CircuitsHost, ConfigSection, Destination, NestCircuitsModule, SoarClient } from 'nest-circuits';
import { z } from 'zod';
import { controller, HELLO, ini, Project } from '../support/project';
import { protectedSecrets, startVault } from '../support/secret-managers';
import { requestsTo, sandboxWith } from '../support/soar';
import { fileWith } from '../support/third-party';
import { afterTest, gate, scratch, until } from '../support/wait';

class Feed extends ConfigSection('feed', { schema: z.object({ token: z.string().min(5) }) }) {}

/** An application whose platform secret and `[feed] token` come from a provider given in code. */
async function embedded(resilient = {}, downFor = 0, autoStart = true) {
  const platform = await sandboxWith(['Run', 'Slow']);
  const { sandbox, id } = platform;
  const manager = {
    values: { soar: sandbox.account.apiKeySecret, feed: 'token-1' } as any,
    asked: 0,
    downFor,
  };
  const [started, release] = [gate(), gate()];
  const [reloads, log]: string[][] = [[], []];

  @Controller()
  @Destination('triage')
  class Triage {
    constructor(
      private readonly feed: Feed,
      private readonly soar: SoarClient,
    ) {}
    @MessagePattern('run') run() {
      return this.feed.token.split('-')[1];
    }
    @MessagePattern('slow') async slow() {
      log.push('slow ran');
      started.open();
      await release.opened;
      return (await this.soar.incidents.get(id)).name;
    }
    onConfigReload(sections: string[]) {
      reloads.push(...sections);
    }
  }

  const text = ini({
    resilient: {
      ...sandbox.config,
      api_key_secret: '^soar',
      statedir: scratch(),
      secret_refresh_interval: 0.01,
      shutdown_grace: 0,
      ...resilient,
    },
    feed: { token: '^feed', url: 'as-started' },
  });
  const configFile = fileWith(text);
  const secretProvider = {
    async get(name: string) {
      if (name === 'soar') manager.asked++;
      if (manager.asked <= manager.downFor) throw Object.assign(new Error('It is away'), { transient: true });
      return manager.values[name];
    },
  };
  @Module({
    imports: [NestCircuitsModule.forRoot({ configFile, secretProvider, autoStart })],
    controllers: [Triage],
    providers: [Feed],
  })
  class App {}
  const record = (line: string) => void log.push(line);
  const app = await NestFactory.createApplicationContext(App, {
    abortOnError: false,
    logger: { log: record, warn: record, error: record },
  });
  afterTest(() => app.close());
  const host = app.get(CircuitsHost);
  const refreshes = (count: number, from = manager.asked) => until(() => manager.asked > from + count);
  const edit = () => writeFileSync(configFile, text.replace('as-started', 'edited'));
  return { ...platform, app, host, manager, reloads, log, started, release, refreshes, edit };
}

describe('in an embedding application', () => {
  it('picks up a rotated value, and reloads for nothing else, not even an edited file', async () => {
    const { app, run, manager, reloads, refreshes, edit } = await embedded();
    edit();
    await refreshes(2);
    expect([await run(), reloads]).toEqual(['1', []]);
    manager.values.feed = 'token-2';
    await refreshes(2);
    expect([await run(), reloads, app.get(ConfigService).get('feed.url')]).toEqual([
      '2',
      ['feed'],
      'as-started',
    ]);
  });

  it('keeps the last good value through an outage, a deletion and a bad value, and says so', async () => {
    const { run, host, manager } = await embedded();
    for (const [change, subject, detail] of [
      [() => (manager.downFor = Infinity), 'the secret manager', 'It is away'],
      [() => delete manager.values.feed, 'the secret manager', 'no such secret'],
      [() => (manager.values.feed = 'bad'), '[feed]', 'token is not valid'],
    ] as const) {
      change();
      await until(() => host.status.problems.length);
      expect(host.status).toMatchObject({
        ready: true,
        problems: [{ kind: 'secrets', subject, detail: expect.stringContaining(detail), blocking: false }],
      });
      expect(await run()).toBe('1');
      Object.assign(manager, { downFor: 0 }).values.feed = 'token-1';
      await until(() => !host.status.problems.length);
    }
  });

  it("reconnects with the platform's rotated secret, and running work carries on", async () => {
    const { sandbox, run, manager, reloads, log, started, release } = await embedded();
    const slow = run('Slow');
    await started.opened;
    manager.values.soar = sandbox.account.apiKeySecret = 'the-rotated-secret';
    await until(() => reloads.length);
    release.open();
    expect([await slow, await run(), reloads]).toEqual(['Phishing', '1', ['resilient']]);
    expect(log.filter((line) => line === 'slow ran')).toHaveLength(1);
  });

  it('tries a secret that the platform refuses once, lets others rotate, and tries again when the old one ends', async () => {
    const { sandbox, run, host, manager, refreshes, release } = await embedded();
    const logins = () => requestsTo(sandbox, 'GET', /session$/).length;
    const before = logins();
    manager.values = { soar: 'not-there-yet', feed: 'token-2' };
    await refreshes(4);
    expect([logins() - before, await run()]).toEqual([1, '2']);
    expect(host.status).toMatchObject({ ready: true, problems: [{ subject: '[resilient]' }] });

    sandbox.account.apiKeySecret = 'not-there-yet';
    release.open();
    expect(await run('Slow')).toBe('Phishing');
    await until(() => !host.status.problems.length);
  });

  it.each(['REST', 'the broker'])('asks at once when %s refuses the login', async (side) => {
    const { sandbox, run, manager, release } = await embedded({ secret_refresh_interval: 0 });
    manager.values.soar = sandbox.account.apiKeySecret = 'the-rotated-secret';
    release.open();
    if (side !== 'REST') sandbox.dropBrokerConnections();
    expect([await run(side === 'REST' ? 'Slow' : 'Run'), manager.asked]).toEqual([
      side === 'REST' ? 'Phishing' : '1',
      2,
    ]);
  });

  it('takes a secret that is rotated while it waits for the platform', async () => {
    const { sandbox, host, run, manager, refreshes } = await embedded({}, 0, false);
    const restore = sandbox.inject({ fault: 503, times: Infinity });
    const starting = host.start();
    await until(() => host.status.problems.length);
    manager.values.soar = sandbox.account.apiKeySecret = 'the-rotated-secret';
    await refreshes(2);
    expect(host.status.problems.map(({ kind }) => kind)).toEqual(['platform']);
    restore();
    await starting;
    expect(await run()).toBe('1');
  });

  it('waits at start-up for a manager that is down, up to max_connection_retries', async () => {
    expect(await (await embedded({}, 1)).run()).toBe('1');
    await expect(embedded({ max_connection_retries: 1 }, Infinity)).rejects.toThrow(
      'Gave up on the secret manager after 2',
    );
  });
});

describe('the CLI', () => {
  async function projectWithVault(components: Record<string, string> = HELLO) {
    const platform = await sandboxWith();
    const { config, account } = platform.sandbox;
    const vault = await startVault({
      soar: { key: account.apiKeySecret, host: config.host },
      feed: { a: 'value-a', b: 'value-b' },
    });
    const resilient = {
      ...config,
      host: '^secret.soar.host',
      api_key_secret: '^secret.soar.key',
      secret_refresh_interval: 0.05,
    };
    const project = Project.with(resilient, components, { feed: { token: '^secret.feed.a' } });
    project.env.APP_SECRETS_DIR = protectedSecrets(vault.env).dir;
    return { ...platform, vault, project };
  }

  it('waits for Vault, until SIGTERM or its return, and then follows both the file and the secret', async () => {
    const { project, vault, run } = await projectWithVault({
      'feed.ts': controller(`@MessagePattern('run') run() {
        new Logger('feed').log('Using ' + this.config.get('feed.token'));
        return this.config.get('feed.token').slice(-1);
      }`),
    });
    vault.sealed = true;
    const [stopped, host] = [project.start(['run']), project.start(['run', '-r'])];
    for (const one of [stopped, host])
      await one.sees(/WARN .*Waiting for the secret manager: .*Vault is sealed/);
    expect(await stopped.stop()).toBe(0);
    vault.sealed = false;
    await host.sees('Components loaded');
    expect(await run()).toBe('a');

    project.write('app.config', project.read('app.config').replace('feed.a', 'feed.b'));
    await host.sees('[feed] changed');
    vault.secrets.feed = { a: 'value-a', b: 'value-c' };
    await host.sees('A rotated secret of [feed] is in effect');
    expect([await run(), vault.tokens.size]).toEqual(['c', 1]);
    await host.sees('Using ***', 2);
  });

  it('checks the manager first in selftest, and needs none to list or to update the config', async () => {
    const { project, vault, sandbox } = await projectWithVault();
    expect(await project.command(['selftest'])).toMatchObject({
      code: 0,
      output: expect.stringMatching(/^ok +secrets .*\nok +config/),
    });
    expect(vault.logins()).toBe(1);

    vault.sealed = true;
    const requests = sandbox.requests.length;
    expect(await project.command(['selftest'])).toMatchObject({
      code: 1,
      output: expect.stringMatching(/^FAIL +secrets .*sealed.*\n$/),
    });
    const calls = vault.seen.length;
    for (const command of [['list'], ['config', '-u'], ['keyring']])
      expect(await project.command(command)).toMatchObject({ code: 0 });
    expect([vault.seen.length, sandbox.requests.length]).toEqual([calls, requests]);
  });

  it("loads a user's provider from TypeScript, and sends the platform no reference that it cannot resolve", async () => {
    const { sandbox } = await sandboxWith();
    const project = Project.with(
      { ...sandbox.config, api_key_secret: '^KEY', pam_type: './provider.ts' },
      HELLO,
    );
    project.write(
      'provider.ts',
      'export default class { constructor(private variable: any) {} async get(name: string) { return this.variable(name); } }',
    );
    expect(await project.command(['selftest'])).toMatchObject({
      code: 1,
      output: expect.stringMatching(
        /api_key_secret cannot be read from \.\/provider\.ts\. It has no such secret/,
      ),
    });
    expect(sandbox.requests).toEqual([]);
    expect(await project.command(['selftest'], { KEY: sandbox.account.apiKeySecret })).toMatchObject({
      code: 0,
    });
  });
});
