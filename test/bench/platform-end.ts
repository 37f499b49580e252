import { BrokerClient, PLATFORM } from '../support/broker-client';
import type { BrokerAddress } from '../support/broker-client';

/** The platform's end of one destination: it sends the messages and counts the replies. */
export class PlatformEnd {
  #client!: BrokerClient;
  #onReply: () => void = () => {};

  constructor(
    private readonly broker: BrokerAddress,
    private readonly destination: string,
  ) {}

  async connect() {
    const client = (this.#client = await BrokerClient.connect(this.broker, PLATFORM));
    client.onFrame = (frame) => {
      if (frame.command !== 'MESSAGE') return void client.frames.push(frame);
      const reply = JSON.parse(String(frame.body));
      if (reply.message_type || /^No handler/.test(reply.message))
        throw new Error(`The host failed: ${reply.message}`);
      if (reply.complete) this.#onReply();
    };
    await client.subscribe(`/queue/acks.201.${this.destination}`, { ack: 'auto' });
  }

  send(body: string) {
    const headers = {
      destination: `/queue/actions.201.${this.destination}`,
      'reply-to': `/queue/acks.201.${this.destination}`,
      'correlation-id': 'invid:1',
      persistent: 'true',
      Co3ContextToken: 'x'.repeat(200),
    };
    this.#client.write('SEND', headers, body);
  }

  /** Resolves once the broker has them all. */
  async load(count: number, message: (index: number) => string) {
    for (let index = 0; index < count; index++) {
      this.send(message(index));
      if (index % 1000 === 999 || index === count - 1)
        await this.#client.request('SEND', { destination: '/queue/mark', persistent: 'true' });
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

  /** The milliseconds from sending one message to its reply. */
  async roundTrip(body: string) {
    const sent = performance.now();
    this.send(body);
    return (await this.replies(1))[0] - sent;
  }

  close() {
    return this.#client.close();
  }
}
