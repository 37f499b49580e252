import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Sandbox } from '../../libs/sandbox';
import { ActiveMq } from '../support/activemq';
import { BrokerClient, PLAIN_ACCOUNT, PLATFORM } from '../support/broker-client';
import { ini } from '../support/project';

const QUEUE = '/queue/actions.201.bench';
const REPLIES = '/queue/acks.201.bench';

/** About 6 KB, and as full of small objects as a real action is. */
function action(ruleId: number | null, padding = '') {
  const fields = Array.from({ length: 58 }, (_, id) => [
    `field_${id}`,
    { id, values: id % 3 ? {} : { [id]: { value: id, label: `Label ${id}`, enabled: true, uuid: null } } },
  ]);
  const incident = {
    id: 0,
    name: 'Phishing',
    description: padding,
    ...Object.fromEntries(
      fields.map(([name], id) => [`${name}_of_the_incident`, id % 2 ? null : `value ${id}`]),
    ),
  };
  const text = JSON.stringify({
    action_id: ruleId,
    object_type: 0,
    incident,
    type_info: { incident: { fields: Object.fromEntries(fields) } },
  });
  return (index: number) => text.replace('"id":0', `"id":${index + 1}`);
}

export const MESSAGES = {
  fast: action(1),
  wait: action(2),
  large: action(1, 'A line of a log, with "quotes" in it.\n'.repeat(128_000)),
  stuck: action(null, 'x'.repeat(94_000)),
  function: (id: number, ms = 100) =>
    JSON.stringify({ function: { name: 'bench_function' }, inputs: { id, ms } }),
};

/** A host, as a program with its arguments. It finds the config through APP_CONFIG_FILE. */
export interface Contender {
  command: string[];
  sections?: object;
  /** A folder beside this file, in place of `components`. */
  components?: string;
}

/** ActiveMQ, a sandbox for REST, and the platform's end of the queues. */
export class Rig {
  private platform!: BrokerClient;
  #onReply: () => void = () => {};

  private constructor(
    private readonly broker: ActiveMq,
    private readonly sandbox: Sandbox,
  ) {}

  static async start() {
    const broker = await ActiveMq.start();
    process.on('exit', () => broker.signal('SIGKILL'));
    const sandbox = await Sandbox.start({
      broker: { host: broker.host, port: broker.port, cafile: broker.cafile, ...PLATFORM },
      account: { apiKeyId: PLAIN_ACCOUNT.login, apiKeySecret: PLAIN_ACCOUNT.passcode },
      org: {
        rules: { 'Bench Fast': { destination: 'bench' }, 'Bench Wait': { destination: 'bench' } },
        functions: { bench_function: { destination: 'bench' } },
      },
    });
    const rig = new Rig(broker, sandbox);
    await rig.#connect();
    return rig;
  }

  async #connect() {
    const platform = (this.platform = await BrokerClient.connect(this.broker, PLATFORM));
    platform.onFrame = (frame) => {
      if (frame.command !== 'MESSAGE') return void platform.frames.push(frame);
      const reply = JSON.parse(String(frame.body));
      if (reply.message_type || /^No handler/.test(reply.message))
        throw new Error(`The host failed: ${reply.message}`);
      if (reply.complete) this.#onReply();
    };
    await platform.subscribe(REPLIES, { ack: 'auto' });
  }

  /** Kills the broker, and resolves to the time at which it took logins again. */
  async outage(ms: number) {
    await this.broker.kill();
    await sleep(ms);
    await this.broker.boot();
    const back = performance.now();
    await this.#connect();
    return back;
  }

  send(body: string, destination = QUEUE) {
    const headers = {
      destination,
      'reply-to': REPLIES,
      'correlation-id': 'invid:1',
      persistent: 'true',
      Co3ContextToken: 'x'.repeat(200),
    };
    this.platform.write('SEND', headers, body);
  }

  /** Resolves once the broker has them all. */
  async load(count: number, message: (index: number) => string, destination = QUEUE) {
    for (let index = 0; index < count; index++) {
      this.send(message(index), destination);
      if (index % 1000 === 999 || index === count - 1)
        await this.platform.request('SEND', { destination: '/queue/mark', persistent: 'true' });
    }
  }

  /** Resolves to the arrival times of the next `count` final replies. */
  replies(count: number, each?: (sofar: number) => void) {
    const times: number[] = [];
    return new Promise<number[]>((resolve, reject) => {
      const stuck = setTimeout(
        () => reject(new Error(`Only ${times.length} of ${count} replies came.`)),
        60_000,
      );
      this.#onReply = () => {
        stuck.refresh();
        each?.(times.length + 1);
        if (times.push(performance.now()) !== count) return;
        clearTimeout(stuck);
        resolve(times);
      };
    });
  }

  /** Runs a host for as long as `work` takes. */
  async with<T>(
    { command, sections, components = 'components' }: Contender,
    work: (memoryMb: () => number) => Promise<T>,
  ) {
    const { dir } = this.broker;
    const config = join(dir, 'app.config');
    writeFileSync(
      config,
      ini({
        resilient: {
          ...this.sandbox.config,
          componentsdir: join(__dirname, components),
          logdir: dir,
          shutdown_grace: 0,
        },
        ...sections,
      }),
    );
    const output = openSync(join(dir, 'host.out'), 'w');
    const env = { PATH: process.env.PATH, HOME: dir, APP_CONFIG_FILE: config };
    const host = spawn(command[0], command.slice(1), { env, stdio: ['ignore', output, output] });
    const kill = () => host.kill('SIGKILL');
    process.on('exit', kill);
    const exited = once(host, 'exit');
    const died = exited.then(() => Promise.reject(new Error('The host ended.')));
    try {
      return await Promise.race([
        died,
        work(
          () => Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${host.pid}/status`, 'utf8'))![1]) / 1024,
        ),
      ]);
    } catch (error) {
      console.error(readFileSync(join(dir, 'host.out'), 'utf8').slice(-2000));
      throw error;
    } finally {
      host.kill('SIGTERM');
      const force = setTimeout(kill, 10_000);
      await exited;
      clearTimeout(force);
      process.off('exit', kill);
    }
  }

  async stop() {
    await this.platform.close();
    await this.sandbox.stop();
    await this.broker.stop();
  }
}
