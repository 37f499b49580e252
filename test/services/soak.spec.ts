import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { faultRig } from '../support/fault-rig';
import { useActiveMq } from '../support/on-activemq';
import { startRelay } from '../support/tcp-relay';
import { until } from '../support/wait';

/** CI runs the short one, and `npm run soak` the long one. SEED chooses other faults. */
const ROUNDS = Number(process.env.SOAK_ROUNDS ?? 24);
const activeMq = useActiveMq();

it(
  `ends every invocation with a final reply, through ${ROUNDS} random faults`,
  async () => {
    const relay = await startRelay(activeMq.broker.port);
    const settings = {
      stomp_port: relay.port,
      stomp_heartbeat: 1,
      stomp_timeout: 3,
      request_retry_delay: 0.05,
      shutdown_grace: 0.2,
    };
    const { sandbox, project, call, action, destination } = await faultRig(
      activeMq.options(),
      () => settings,
    );
    const { id } = sandbox.createIncident({ name: 'Soak', properties: { count: 0 } });
    let host = project.start(['run']);
    const restart = async (signal: NodeJS.Signals) => {
      await host.stop(signal);
      host = project.start(['run']);
    };
    // Left in place, unused faults would pile up and only make the next start wait.
    const briefly = (fault: any) => setTimeout(sandbox.inject(fault), 1500).unref();
    const faults: Record<string, () => unknown> = {
      kill: () => restart('SIGKILL'),
      stop: () => restart('SIGTERM'),
      cut: relay.cut,
      silence: relay.silence,
      broker: () => activeMq.broker.kill().then(() => activeMq.broker.boot()),
      busy: () => briefly({ fault: 503, times: 8 }),
      drop: () => briefly({ fault: 'drop-after', times: 4 }),
      conflict: () => briefly({ fault: 409, method: 'PUT', times: 4 }),
    };
    const senders = [
      (n: number) => call({ ms: n * 3 }),
      () => call({ incident: id }),
      ...[1, 2, 3].map((rule) => (n: number) => action(rule, n % 5)),
      () => sandbox.send(destination, 'unreadable'),
    ];

    const names = Object.keys(faults);
    const messages = fc.array(fc.tuple(fc.nat(senders.length - 1), fc.nat(100)), {
      minLength: 50,
      maxLength: 150,
    });
    // Each pass has every fault once, in a random order.
    const order = fc
      .sample(fc.shuffledSubarray(names, { minLength: names.length }), Math.ceil(ROUNDS / names.length))
      .flat();
    const sent: any[] = [];
    for (const [index, [batch, pauseMs]] of fc.sample(fc.tuple(messages, fc.nat(300)), ROUNDS).entries()) {
      await host.sees('Components loaded', 1, 60_000);
      sent.push(...batch.map(([kind, n]) => senders[kind](n)));
      await sleep(pauseMs);
      await faults[order[index]]();
      expect(host.running).toBe(true);
    }

    const pending = () => sent.filter(({ status }) => status === 'pending').map((one) => one.id);
    await until(() => !pending().length, 'the last replies', 120_000).catch(() => {});
    expect(pending()).toEqual([]);
  },
  180_000 + ROUNDS * 10_000,
);
