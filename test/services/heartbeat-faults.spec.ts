import { faultRig } from '../support/fault-rig';
import { useActiveMq } from '../support/on-activemq';
import { startRelay } from '../support/tcp-relay';
import { until } from '../support/wait';

const activeMq = useActiveMq();

async function hostBehindRelay(heartbeat_timeout_threshold: number) {
  const relay = await startRelay(activeMq.broker.port);
  const { project, call } = await faultRig(activeMq.options(), () => ({
    stomp_heartbeat: 0.5,
    stomp_port: relay.port,
    heartbeat_timeout_threshold,
  }));
  const host = await project.run();
  /** Keeps the broker away for well over a threshold of 1 s, and the two time-outs that would pass it. */
  const outage = async (how: 'silence' | 'cut') => {
    relay.open = false;
    relay[how]();
    await host.sees('cannot connect to the broker');
    const since = Date.now();
    await until(() => Date.now() - since > 3500 || !host.running);
    relay.open = true;
  };
  return { relay, project, call, host, outage };
}

describe('heartbeat_timeout_threshold', () => {
  it('exits 34 when no connection follows a heart-beat time-out, and loses no message', async () => {
    const { relay, project, call, host } = await hostBehindRelay(1);
    relay.open = false;
    relay.silence();
    const sent = call();
    await until(() => !host.running, 'the exit', 20_000);
    expect(await host.result()).toMatchObject({
      code: 34,
      output: expect.stringMatching(/no heart-beat from the broker[^]*heartbeat_timeout_threshold is 1\./),
    });
    relay.open = true;
    await project.run();
    expect((await sent.done).results.content).toBe(0);
  });

  it('forgets a time-out once it has connected, and does not count a connection that was cut', async () => {
    const { relay, call, host, outage } = await hostBehindRelay(1);
    relay.silence();
    await host.sees('no heart-beat from the broker', 2);
    await call().done;
    await outage('cut');
    expect(host.running).toBe(true);
    expect((await call().done).results.content).toBe(1);
  });

  it('is off at 0', async () => {
    const { call, host, outage } = await hostBehindRelay(0);
    await outage('silence');
    expect(host.running).toBe(true);
    expect((await call().done).results.content).toBe(0);
  });
});
