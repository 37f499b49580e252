import { BrokerClient, PLATFORM } from './broker-client';
import type { BrokerAddress } from './broker-client';
import { afterTest, until } from './wait';

/** The platform's end of one destination, for a test that decides when its replies are read. */
export async function rawPlatform(broker: BrokerAddress, destination: string, replyQueue = destination) {
  const client = await BrokerClient.connect(broker, PLATFORM);
  afterTest(() => client.close());
  const replyTo = `/queue/acks.201.${replyQueue}`;
  const headers = {
    destination: `/queue/actions.201.${destination}`,
    'reply-to': replyTo,
    persistent: 'true',
  };
  const send = (n: number, body: object) =>
    client.write('SEND', { ...headers, 'correlation-id': String(n) }, JSON.stringify(body));
  return {
    send,
    close: () => client.close(),
    call: (n: number, inputs: object) => send(n, { function: { name: 'work' }, inputs: { n, ...inputs } }),
    /** Resolves once the broker has all that was sent. */
    async stored() {
      client.write('SEND', { destination: '/queue/mark', persistent: 'true', receipt: 'stored' });
      await until(
        () => client.frames.some(({ headers }) => headers['receipt-id'] === 'stored'),
        'the backlog',
        120_000,
      );
    },
    read: () => client.subscribe(replyTo, { ack: 'auto' }),
    /** Reads one reply in each interval. */
    async readEvery(ms: number) {
      await client.subscribe(replyTo, { 'activemq.prefetchSize': '10' });
      let read = 0;
      const timer = setInterval(() => {
        const next = client.messages[read];
        if (next && ++read) client.write('ACK', { id: next.headers.ack });
      }, ms);
      afterTest(() => clearInterval(timer));
    },
    answered: () => new Set(client.messages.map(({ headers }) => Number(headers['correlation-id']))),
    /** Each message's status, by its number. */
    statuses: () =>
      client.messages.reduce((all: string[], { headers, body }) => {
        all[Number(headers['correlation-id'])] = JSON.parse(String(body)).message;
        return all;
      }, []),
  };
}
