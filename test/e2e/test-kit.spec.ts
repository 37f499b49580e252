import { Controller, Injectable, Module } from '@nestjs/common';
import { Ctx, MessagePattern, Payload } from '@nestjs/microservices';
import { Interval, SchedulerRegistry } from '@nestjs/schedule';
import {
  Defer,
  Destination,
  InboundDestination,
  RequiredField,
  SoarClient,
  SoarFunction,
} from 'nest-circuits';
import { Endpoint, RecordedApi, SandboxResponse, TestHost, useTestHost } from 'nest-circuits/testing';
import { join } from 'node:path';
import { Project, ROOT } from '../support/project';
import { clientFor } from '../support/soar';
import { afterTest, until } from '../support/wait';

@Injectable()
class Firewall {
  block(_: string): string {
    throw new Error(`The real firewall got ${_}`);
  }
}
@Module({ providers: [Firewall], exports: [Firewall] })
class FirewallModule {}

@Controller()
@Destination('triage')
@RequiredField('verdict')
class Triage {
  constructor(
    private readonly soar: SoarClient,
    private readonly firewall: Firewall,
  ) {}
  @MessagePattern('Block') block(@Payload() { artifact }: any) {
    return this.firewall.block(artifact.value);
  }
  @MessagePattern('Get') get(@Payload() { properties }: any) {
    return this.soar.get(properties.path);
  }
  @MessagePattern('Later') @Defer({ delay: 3600 }) later(@Ctx() context: any) {
    return context.deferrals ? 'at last' : context.defer(3600);
  }
  @MessagePattern(['Escalated', 'Row Added']) automatic(@Ctx() context: any) {
    return context.label('row.state') ?? 'incident';
  }
  @SoarFunction('double') double(@Payload() { n }: any) {
    return n * 2;
  }
  @InboundDestination('alerts') alert(@Payload() { title }: any) {
    return title;
  }
}

const options = {
  imports: [FirewallModule],
  controllers: [Triage],
  overrides: [{ provide: Firewall, useValue: { block: (ip: string) => `blocked ${ip}` } }],
  org: {
    fields: { team: { type: 'select', values: ['Red', 'Blue'], required: 'always' } },
    tables: { hosts: { columns: { state: { type: 'select', values: ['Clean', 'Infected'] } } } },
    rules: {
      Block: { destination: 'triage', object: 'artifact' },
      Escalated: {
        destination: 'triage',
        automatic: true,
        conditions: [{ field_name: 'incident.severity_code', method: 'changed_to', value: 'High' }],
      },
      'Row Added': {
        destination: 'triage',
        object: 'hosts',
        automatic: true,
        conditions: [{ method: 'object_added' }],
      },
    },
  },
} as any;

describe('a test host', () => {
  const host = useTestHost(options);

  it("fills required fields, triggers on an artifact, and overrides a module's provider", async () => {
    const incident = await host.newIncident();
    const [artifact] = await host.soar.artifacts.create(incident.id, {
      type: 'IP Address',
      value: '192.0.2.1',
    });
    expect(host.sandbox.incident(incident.id).properties).toEqual({ team: 'Red', verdict: null });
    expect(await host.trigger('Block', artifact)).toEqual({
      kind: 'action',
      name: 'Block',
      status: 'done',
      message: 'blocked 192.0.2.1',
      progress: [],
    });
  });

  it('fires automatic rules only when their conditions hold', async () => {
    const { id } = await host.newIncident();
    for (const change of [{ severity_code: 'Medium' }, { severity_code: 'High' }, { name: 'Still high' }]) {
      await host.soar.incidents.update(id, (incident) => ({ ...incident, ...change }));
    }
    const row = await host.soar.rows.create(id, 'hosts', { state: 'Infected' });
    await host.soar.rows.update(id, 'hosts', row.id, { state: 'Clean' });
    await host.settle();
    expect(host.invocations.map(({ message }) => message)).toEqual(['incident', 'Infected']);
  });

  it('skips through delays, calls functions and submits inbound messages', async () => {
    const later = host.trigger('Later', await host.newIncident());
    await host.skipDelays();
    expect((await later).message).toBe('at last');
    expect((await host.call('double', { n: 4 })).results?.content).toBe(8);
    expect(await host.submit('alerts', { title: 'Scan' })).toMatchObject({
      kind: 'inbound',
      message: 'Scan',
    });
  });

  it('says what is wrong with a trigger or a call', async () => {
    host.sandbox.configure({
      functions: { double: { destination: 'triage', inputs: { number: 'number' } } },
    });
    await expect(host.call('double', { numbr: 1 })).rejects.toThrow('no field numbr. Did you mean number?');
    await expect(host.trigger('Blok', { id: 1 })).rejects.toThrow('no rule "Blok". Did you mean Block?');
    await expect(host.trigger('Block', await host.newIncident())).rejects.toThrow('The rule is for artifact');
  });

  it('lets mocks override and extend the sandbox, and fails what nothing answers', async () => {
    class Base {
      @Endpoint('GET', '^/users/(\\d+)$') user({ match }: any) {
        return match[1] === '1' ? { name: 'base' } : new SandboxResponse(403, { message: 'Not yours' });
      }
      @Endpoint('GET', /^\/groups$/) groups() {
        return 'base';
      }
    }
    class Mock extends Base {
      @Endpoint('GET', /^\/groups$/) ownGroups() {
        return 'own';
      }
      @Endpoint('*', /^\/incidents\/\d+$/) async incident({ next }: any) {
        return `${(await next()).name}!`;
      }
    }
    const incident = await host.newIncident({ name: 'Real' });
    host.sandbox.mock(new Mock());
    const get = async (path: string) => (await host.trigger('Get', incident, { path })).message;
    expect([
      await get('/users/1'),
      await get('/users/2'),
      await get('/groups'),
      await get(`/incidents/${incident.id}`),
      await get('/wikis'),
    ]).toEqual([
      '{"name":"base"}',
      'GET /users/2 failed with 403: Not yours',
      'own',
      'Real!',
      'GET /wikis failed with 501: The sandbox does not simulate GET /wikis, and no mock answers it.',
    ]);
    expect(host.requests[1]).toEqual({ method: 'GET', path: '/users/2', status: 403 });
  });

  it('answers from recordings in order, whatever organisation they came from', async () => {
    const recorded = new Project({
      '200_JSON_GET__rest_orgs_330_wikis_7__2017-03-07T09-24-42.000002': '"second"',
      '200_JSON_GET__rest_orgs_330_wikis_7__2017-03-07T09-24-41.000001': '"first"',
      '200_HEADER_GET__rest_orgs_330_wikis_7__2017-03-07T09-24-41.000001': '{}',
    });
    host.sandbox.mock(new RecordedApi(recorded.dir));
    expect([
      await host.soar.get('/wikis/7'),
      await host.soar.get('/wikis/7'),
      await host.soar.get('/wikis/7'),
    ]).toEqual(['first', 'second', 'second']);
  });

  it('validates as the platform does', async () => {
    const incident = await host.newIncident();
    const path = `/incidents/${incident.id}`;
    const refusal = (call: Promise<unknown>) =>
      call.then(
        () => 'accepted',
        (error) => `${error.status} ${error.reason}`,
      );
    expect(await refusal(host.soar.post('/incidents', { name: 'x' }))).toBe(
      "400 The following fields are required: 'discovered_date', 'team'",
    );
    expect(await refusal(host.soar.put(path, { ...incident, vers: 0 }))).toMatch(/^409/);
    expect(await refusal(host.soar.put(path, { ...incident, properties: { tem: 1 } }))).toBe(
      '400 Invalid field name: tem. Did you mean team?',
    );
    expect(await refusal(host.soar.put(path, { ...incident, severity_code: 'Huge' }))).toMatch(
      /^400 .*Low, Medium, High/,
    );
    expect(await refusal(host.soar.put(path, { ...incident, plan_status: 'C' }))).toMatch(
      /^400 .*'resolution_id', 'resolution_summary'/,
    );
    const severities = await Promise.all(
      (['ids', 'names', 'objects'] as const).map((handleFormat) => host.soar.get(path, { handleFormat })),
    );
    expect(severities.map(({ severity_code }) => severity_code)).toEqual([4, 'Low', { id: 4, name: 'Low' }]);
  });
});

it('loads an organisation export, and says what is wrong with a file that is none', async () => {
  const first = await new TestHost(options).start();
  const files = new Project({
    'export.res': `\uFEFF${JSON.stringify(first.sandbox.org)}`,
    'other.json': '{"fields":[]}',
  });
  await first.stop();
  const host = await new TestHost({ ...options, org: files.path('export.res') }).start();
  afterTest(() => host.stop());
  await host.newIncident({ severity_code: 'High' });
  expect((await host.waitFor('Escalated')).status).toBe('done');
  await expect(new TestHost({ org: files.path('other.json') }).start()).rejects.toThrow(
    'other.json is not an organisation export',
  );
});

it("gives components Nest's scheduler, and runs none of their jobs by itself", async () => {
  @Injectable()
  class Jobs {
    constructor(readonly registry: SchedulerRegistry) {}
    @Interval('tick', 1) tick() {}
  }
  const host = await new TestHost({ providers: [Jobs] }).start();
  afterTest(() => host.stop());
  expect(host.get(Jobs).registry.getIntervals()).toEqual([]);
});

describe('on an appliance, here a sandbox in another process,', () => {
  async function appliance() {
    const project = new Project();
    const platform = project.start(['sandbox']);
    const [, email, password] = await platform.sees(/email=(\S+) password=(\S+)/);
    const config = Object.fromEntries(
      [...platform.stdout.matchAll(/^(\w+)=(.*)$/gm)].map(([, key, value]) => [key, value]),
    );
    const names = {
      APPLIANCE: `${config.host}:${config.port}`,
      ORG: 'Sandbox',
      USER: email,
      PASSWORD: password,
      CAFILE: config.cafile,
      STOMP_PORT: config.stomp_port,
    };
    const env = Object.fromEntries(
      Object.entries(names).map(([name, value]) => [`TEST_RESILIENT_${name}`, value]),
    );
    return { project, env, soar: await clientFor(config) };
  }

  it("the examples' own tests pass unchanged, and leave no handle open", async () => {
    const { project, env, soar } = await appliance();
    const specs = [
      'add-task.spec',
      'last-updated.spec',
      'extract-indicators.spec',
      'next-task-owner.spec',
      'ticket-webhook.spec',
    ];
    const jest = project.spawn(
      process.execPath,
      [
        join(ROOT, 'node_modules/jest/bin/jest.js'),
        '-c',
        join(ROOT, 'jest.config.js'),
        // In one process, which any open handle would keep from ending.
        '--runInBand',
        ...specs,
        ...['--selectProjects', 'e2e'],
      ],
      env,
    );
    await until(() => !jest.running || jest.output.includes('did not exit'), 'jest to end', 170_000);
    expect(jest.output).not.toContain('did not exit');
    expect(await jest.result()).toMatchObject({
      code: 0,
      output: expect.stringContaining('Test Suites: 5 passed'),
    });
    expect((await soar.get('/incidents')).length).toBeGreaterThanOrEqual(5);
  }, 180_000);

  it('is cleared only by an opt-in that names its organisation', async () => {
    const { env, soar } = await appliance();
    const run = async (org: object, more = {}) => {
      const restore = jest.replaceProperty(process, 'env', { ...process.env, ...env, ...more });
      await new TestHost({ org })
        .start()
        .then((host) => host.stop())
        .finally(() => restore.restore());
    };
    const rules = async () => (await soar.get('/actions')).entities.map(({ name }: any) => name);
    await run(options.org);
    await run({ rules: { Added: { destination: 'other' } } });
    await expect(run({}, { TEST_RESILIENT_CLEAR_ORG: 'true' })).rejects.toThrow('Nothing was deleted');
    expect(await rules()).toEqual(['Block', 'Escalated', 'Row Added', 'Added']);
    await run({}, { TEST_RESILIENT_CLEAR_ORG: 'Sandbox' });
    expect([await rules(), await soar.tables.list()]).toEqual([[], []]);
  });
});
