import { readdirSync, renameSync, rmSync } from 'node:fs';
import { Injectable } from '@nestjs/common';
import { Poller, SoarClient } from 'nest-circuits';
import type { PollContext } from 'nest-circuits';
import { startEmbedded } from '../support/embedded-host';
import { Project } from '../support/project';
import { afterTest, gate, until } from '../support/wait';

function start(
  poll: (context: PollContext, soar: SoarClient) => unknown,
  resilient: object,
  feed = {},
  more = {},
) {
  @Injectable()
  class Feed {
    constructor(private readonly soar: SoarClient) {}
    @Poller('feed') poll(context: PollContext) {
      return poll(context, this.soar);
    }
  }
  const config = { feed: { polling_interval: 0.005, ...feed } };
  return startEmbedded({ providers: [Feed], resilient, options: { config, ...more } });
}

it('runs on one of the hosts that share a store, and moves with its checkpoint when that one stops', async () => {
  const resilient = { statedir: new Project().dir, state_lease: 5 };
  const runs: [string, number][] = [];
  const counting = (name: string) => (context: PollContext) => runs.push([name, context.checkpoint ?? 0]);
  const a = await start(counting('a'), resilient);
  await until(() => runs.length);
  const b = await start(counting('b'), resilient, { polling_interval: 3600 });
  await until(() => b.log.join().includes('feed runs on another host'));
  expect([b.host.status.ready, runs.every(([name]) => name === 'a')]).toEqual([true, true]);

  await a.host.stop(5);
  await until(() => runs.at(-1)![0] === 'b');
  expect(runs.map(([, checkpoint]) => checkpoint)).toEqual(runs.map((_, index) => index));
});

it('on a host that has lost its lease is aborted, reaches the platform no more, and saves nothing', async () => {
  const state = new Project({ 'feed.json': '{"version":1,"checkpoint":"theirs"}' });
  const [begun, outcome] = [gate(), gate<unknown>()];
  const { sandbox, host } = await start(
    async ({ signal }, soar) => {
      begun.open();
      await until(() => signal.aborted);
      outcome.open(await soar.incidents.create({ name: 'Twice' }).catch(String));
      return 'ours';
    },
    { statedir: state.dir, state_lease: 0.5 },
  );
  await begun.opened;
  const leases = state.path('leases/checkpoint.feed');
  const [ours] = readdirSync(leases);
  renameSync(`${leases}/${ours}`, `${leases}/other.1.1.token`);
  expect(await outcome.opened).toContain('another host has taken it');
  await host.stop(0);
  expect([sandbox.objects('incident').map(({ name }) => name), state.read('feed.json')]).toEqual([
    ['Phishing'],
    '{"version":1,"checkpoint":"theirs"}',
  ]);
});

it('lets work that outlives its run reach the platform, after the lease has changed', async () => {
  const state = new Project();
  const later = gate();
  let outcome: Promise<unknown> | undefined;
  const { log } = await start(
    (_, soar) =>
      void (outcome ??= later.opened
        .then(() => soar.incidents.create({ name: 'Later' }))
        .then(({ name }) => name, String)),
    { statedir: state.dir, state_lease: 0.5 },
  );
  await until(() => !!outcome);
  const leases = state.path('leases/checkpoint.feed');
  renameSync(`${leases}/${readdirSync(leases)[0]}`, `${leases}/other.1.1.token`);
  await until(() => log.join().includes('another host has taken it'));
  later.open();
  expect(await outcome).toBe('Later');
});

it('waits for a store that cannot be used, and is not ready meanwhile', async () => {
  const state = new Project({ leases: 'in the way' });
  let runs = 0;
  const { host } = await start(() => ++runs, { statedir: state.dir });
  await until(() => host.status.problems.length);
  expect([host.status.ready, host.status.problems[0].kind, runs]).toEqual([false, 'state', 0]);
  rmSync(state.path('leases'));
  await until(() => runs > 1 && host.status.ready);
});

describe('in a container with no store', () => {
  async function inContainer(files: Record<string, string>, feed: object) {
    const env = jest.replaceProperty(process, 'env', { ...process.env, APP_HOST_CONTAINER: '1' });
    afterTest(() => env.restore());
    const project = new Project({ 'app.config': '[resilient]\n', ...files });
    const seen: unknown[][] = [];
    const started = await start(
      (context) => seen.push([context.checkpoint, context.since]),
      { statedir: '' },
      feed,
      { configFile: project.path('app.config') },
    );
    return { ...started, project, seen };
  }

  it('starts, warns, writes nothing, and can look back', async () => {
    const before = Date.now();
    const { log, project, seen } = await inContainer({}, { polling_lookback: 120 });
    await until(() => seen.length > 1);
    const since = seen[0][1] as number;
    expect([seen.slice(0, 2), readdirSync(project.dir)]).toEqual([
      [
        [undefined, since],
        [1, since],
      ],
      ['app.config'],
    ]);
    expect(since + 120 * 60_000).toBeGreaterThanOrEqual(before);
    expect(since + 120 * 60_000).toBeLessThanOrEqual(Date.now());
    expect(log.join()).toContain('This container keeps no state, so pollers lose their checkpoints');
  });

  it('still uses the checkpoints that are beside app.config', async () => {
    const { log, seen } = await inContainer(
      { 'app.config.state/feed.json': '{"version":1,"checkpoint":7}' },
      {},
    );
    await until(() => seen.length);
    expect([seen[0], log.join().includes('keeps no state')]).toEqual([[7, undefined], false]);
  });

  it('names a look-back that is no number', async () => {
    const { host } = await inContainer({}, { polling_lookback: '2h' });
    expect((await until(() => host.status.problems[0])).detail).toContain(
      'polling_lookback must be a number',
    );
  });
});
