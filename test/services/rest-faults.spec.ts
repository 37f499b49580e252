import { setTimeout as sleep } from 'node:timers/promises';
import { Endpoint, SandboxResponse } from '../../libs/sandbox';
import { ACCOUNT, PLAIN_ACCOUNT } from '../support/broker-client';
import { allDone, failures, faultRig, numbers, sorted } from '../support/fault-rig';
import { useActiveMq } from '../support/on-activemq';
import { controller } from '../support/project';
import { RateLimit } from '../support/rate-limit';
import { requestsTo } from '../support/soar';
import { startRelay } from '../support/tcp-relay';
import { until } from '../support/wait';

const activeMq = useActiveMq();

async function setUp(resilient?: (sandbox: any) => object) {
  const account = {
    apiKeyId: ACCOUNT.login,
    apiKeySecret: ACCOUNT.passcode,
    email: PLAIN_ACCOUNT.login,
    password: PLAIN_ACCOUNT.passcode,
  };
  const rig = await faultRig({ ...activeMq.options(), account }, resilient);
  const { id } = rig.sandbox.createIncident({ name: 'Outage', properties: { count: 0 } });
  const notes = () => sorted(rig.sandbox.objects('note').map(({ text }) => [Number(text.content ?? text)]));
  return { ...rig, id, notes };
}

it('fails only the POSTs in flight when REST answers 503 for 30 s, and adds each other note once', async () => {
  const { project, sandbox, calls, urgent, id, notes, withConsole } = await setUp();
  const { readyz } = await withConsole();
  const host = await project.run();
  const recover = sandbox.inject({ fault: 503, times: Infinity });
  const before = sandbox.requests.length;
  const sent = calls(2000, { note: id });
  await sleep(30_000);
  const meanwhile = {
    asked: sandbox.requests.slice(before),
    readiness: await readyz(503),
    other: await urgent().done,
  };
  recover();

  const replies = await allDone(sent);
  const posts = meanwhile.asked.filter(({ method }) => method === 'POST').length;
  expect(failures(replies).length).toBeLessThanOrEqual(32);
  expect(failures(replies)).toHaveLength(posts);
  expect(notes()).toEqual(numbers(2000).filter((n) => replies[n].message_type === 0));
  expect(meanwhile.asked.length - posts).toBeLessThan(20);
  expect(meanwhile).toMatchObject({
    readiness: { problems: expect.arrayContaining([expect.objectContaining({ kind: 'platform' })]) },
    other: { message: 'Completed' },
  });
  expect(host.output).toMatch(/WARN .*The platform's REST API is not available.*503/);
  await until(() => readyz(200));
}, 120_000);

it('fails nothing when the key is refused, does not hammer the login, and resumes with new credentials', async () => {
  const { project, sandbox, calls, id, notes, answered, withConsole } = await setUp();
  const { readyz } = await withConsole();
  const host = await project.run(['-r']);
  const recover = sandbox.inject({ fault: 401, times: Infinity });
  const before = sandbox.requests.length;
  const sent = calls(2000, { note: id });
  await sleep(10_000);
  expect(answered()).toBe(0);
  expect([sandbox.requests.length - before <= 33, requestsTo(sandbox, 'GET', '/session').length]).toEqual([
    true,
    2,
  ]);
  expect((await readyz(503)).problems).toContainEqual(
    expect.objectContaining({ kind: 'platform', reason: expect.stringContaining('refuses the login') }),
  );

  recover();
  const byPassword = `email=${PLAIN_ACCOUNT.login}\npassword=${PLAIN_ACCOUNT.passcode}\n`;
  project.write('app.config', project.read('app.config').replace(/api_key_id=.*\n/, byPassword));
  await host.sees('Reloaded');
  expect([failures(await allDone(sent)), notes()]).toEqual([[], numbers(2000)]);
}, 120_000);

it('fails none of 1,000 at a limit of 25 calls a second, and keeps near that pace', async () => {
  const { project, sandbox, calls, id, notes } = await setUp();
  await project.run();
  const limit = new RateLimit(25);
  sandbox.mock(limit);
  const replies = await allDone(calls(1000, { note: id }));
  expect([failures(replies).length, notes()]).toEqual([0, numbers(1000)]);
  expect(limit.refused).toBeLessThan(250);
}, 180_000);

it('leaves what waits for REST to the broker at shutdown, without using up the grace period', async () => {
  const { project, sandbox, calls, id, runs, answered } = await setUp();
  const host = await project.run(['--shutdown-grace', '600']);
  const recover = sandbox.inject({ fault: 503, times: Infinity });
  const sent = calls(20, { incident: id });
  await until(() => runs().length === 20);
  await host.sees('REST API is not available');
  expect([await host.stop(), answered()]).toEqual([0, 0]);
  recover();
  await project.run();
  expect([failures(await allDone(sent)), sandbox.incident(id).properties.count]).toEqual([[], 20]);
});

it('fails the calls to a path that always fails, and the rest go on meanwhile', async () => {
  const { project, sandbox, calls, id, notes } = await setUp(() => ({ request_retry_delay: 0.3 }));
  await project.run();
  sandbox.inject({ fault: 503, path: '/incidents/9', times: Infinity });
  const broken = calls(50, { get: ['/incidents/9'] });
  expect(failures(await allDone(calls(100, { note: id })))).toEqual([]);
  expect([notes().length, broken.filter(({ status }) => status !== 'pending')]).toEqual([100, []]);
  expect(failures(await allDone(broken))).toHaveLength(50);
});

describe('the connections to the appliance', () => {
  async function behindRelay(settings = {}) {
    let relay!: Awaited<ReturnType<typeof startRelay>>;
    const rig = await setUp(async ({ config }) => ({
      port: (relay = await startRelay(config.port)).port,
      ...settings,
    }));
    return { ...rig, relay };
  }

  it('are at most 32 for 200 handlers with ten calls each', async () => {
    const { project, calls, id, relay, runs } = await behindRelay();
    await project.run();
    const sent = calls(200, { hold: true, get: Array(10).fill(`/incidents/${id}`) });
    await until(() => runs().length === 200);
    project.write('release', '');
    const replies = await allDone(sent);
    expect(relay.peak).toBeLessThanOrEqual(32);
    expect(failures(replies)).toEqual([]);
  }, 120_000);

  it('are not all taken by a path that hangs', async () => {
    const { project, sandbox, calls, urgent, id, runs } = await behindRelay();
    class Hanging {
      @Endpoint('GET', /^\/hang$/) hang() {
        return new Promise(() => {});
      }
    }
    sandbox.mock(new Hanging());
    await project.run();
    calls(200, { get: ['/hang'] });
    await until(() => runs().length === 200 && requestsTo(sandbox, 'GET', '/hang').length >= 28);
    expect((await urgent({ note: id }).done).message).toBe('Completed');
  });

  it.each([32, 2])(
    'do not deadlock on downloads that are piped into uploads, or never read (%i)',
    async (most) => {
      const { project, sandbox, destination, id, relay } = await behindRelay({ max_rest_connections: most });
      const file = Buffer.alloc(2_000_000, 'evidence');
      class Files {
        @Endpoint('GET', /^\/file$/) file() {
          return new SandboxResponse(200, file);
        }
      }
      sandbox.mock(new Files());
      project.write(
        'components/copy.ts',
        controller(
          `@Destination('${destination}') @SoarFunction('copy') async copy(@Payload() { id, read }) {
          const content = await this.soar.download('/file');
          if (read) return (await this.soar.attachments.upload(id, { name: 'copy', content })).size;
        }`,
          '',
          'Copy',
        ),
      );
      await project.run();
      const count = most === 2 ? 6 : 40;
      const copy = (read: boolean) =>
        numbers(count).map(() =>
          sandbox.send(destination, { function: { name: 'copy' }, inputs: { id, read } }),
        );
      const replies = await allDone([...copy(false), ...copy(true)]);
      expect(replies.map(({ results }) => results?.content)).toEqual([
        ...Array(count).fill(null),
        ...Array(count).fill(file.length),
      ]);
      expect(relay.peak).toBeLessThanOrEqual(most);
    },
    120_000,
  );
});
