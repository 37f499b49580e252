import { until } from '../../test/support/wait';
import { BrokerError, ConnectionLostError } from './broker-error';
import { Inbox, REMEMBERED_IDS } from './inbox';
import { Outbox } from './outbox';
import { reconnectDelayMs } from './reconnect-policy';

const turn = () => new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
const reply = (body: string, destination = 'acks') => ({ destination, headers: {}, body });

/** An inbox and an outbox, on sessions whose receipts the test hands out. */
function mailroom(maxBytes?: number) {
  const refused: string[] = [];
  const outbox = new Outbox((destination) => refused.push(destination));
  const inbox = new Inbox(outbox);
  const wire: string[] = [];
  const receipts: { resolve(): void; reject(error: Error): void }[] = [];
  const messages: any[] = [];
  const use = (session?: any) => [inbox.use(session, maxBytes), outbox.use(session)];
  const connect = () =>
    use({
      send: ({ body }: any) => wire.push(`send ${body}`),
      sendConfirmed: ({ body }: any) =>
        new Promise<void>(
          (resolve, reject) => wire.push(`confirm ${body}`) && receipts.push({ resolve, reject }),
        ),
      ack: (id: string) => wire.push(`ack ${id}`),
      setReading: (reading: boolean) => wire.push(reading ? 'resume' : 'pause'),
    });
  const deliver = (id: string, ack = id, body = '') =>
    inbox.receive(
      { command: 'MESSAGE', headers: { 'message-id': id, ack }, body: Buffer.from(body) },
      (message) => messages.push(message),
    );
  connect();
  return { wire, receipts, messages, refused, outbox, connect, deliver, disconnect: () => use(undefined) };
}

it('acknowledges only once the broker has stored the reply, with one receipt for a batch', async () => {
  const { wire, receipts, messages, deliver } = mailroom();
  for (const id of ['a', 'b']) deliver(id);
  messages.forEach((message, index) => message.settle(reply(`r${index}`)));
  await turn();
  expect(wire.splice(0)).toEqual(['send r0', 'confirm r1']);
  receipts[0].resolve();
  await turn();
  expect(wire).toEqual(['ack a', 'ack b']);
});

it('does not keep a later reply behind a receipt that does not come', async () => {
  const { wire, messages, deliver } = mailroom();
  for (const id of ['a', 'b']) deliver(id);
  messages[0].settle(reply('r0'));
  await turn();
  messages[1].settle(reply('r1'));
  await until(() => wire.length === 2);
  expect(wire).toEqual(['confirm r0', 'confirm r1']);
});

it('sends an unconfirmed reply again after a reconnect, and acknowledges with the new value', async () => {
  const { wire, receipts, messages, deliver, connect, disconnect } = mailroom();
  deliver('a', 'old');
  messages[0].settle(reply('r'));
  await turn();
  receipts[0].reject(new ConnectionLostError());
  disconnect();
  connect();
  deliver('a', 'new');
  await turn();
  receipts[1].resolve();
  await turn();
  expect([wire, messages.length]).toEqual([['confirm r', 'confirm r', 'ack new'], 1]);
});

it('gives up a message that had not started, so that its redelivery is the one that runs', () => {
  const { messages, deliver, connect, disconnect } = mailroom();
  for (const id of ['running', 'waiting']) deliver(id);
  messages[0].claim();
  disconnect();
  connect();
  for (const id of ['running', 'waiting']) deliver(id);
  expect(messages.map(({ headers, lost }) => [headers['message-id'], lost])).toEqual([
    ['running', false],
    ['waiting', true],
    ['waiting', false],
  ]);
});

it('keeps a refused reply unacknowledged, while other destinations go on', async () => {
  const { wire, receipts, messages, deliver, refused, outbox } = mailroom();
  for (const id of ['a', 'b']) deliver(id);
  messages[0].settle(reply('r0', 'barred'));
  messages[1].settle(reply('r1'));
  await turn();
  receipts[0].reject(new BrokerError('not authorized'));
  receipts[1].resolve();
  await turn();
  expect([wire.slice(2), refused, outbox.size]).toEqual([['ack b'], ['barred'], 1]);
});

it('recognises recent messages, and forgets old ones', () => {
  const { messages, deliver } = mailroom();
  for (let id = 0; id <= 2 * REMEMBERED_IDS; id++) {
    deliver(String(id));
    messages.pop().settle();
  }
  deliver(String(REMEMBERED_IDS + 1));
  deliver('0');
  expect(messages.map(({ headers }) => headers['message-id'])).toEqual(['0']);
});

it('stops reading while unsettled messages are over the byte limit', () => {
  const { wire, messages, deliver } = mailroom(10);
  for (const id of ['a', 'b']) deliver(id, id, 'x'.repeat(8));
  messages[0].settle();
  expect(wire).toEqual(['pause', 'resume', 'ack a']);
});

it('reconnects within a second, but waits minutes after a refused login', () => {
  expect([1, 50].map((failures) => reconnectDelayMs(failures, new Error()))).toEqual([100, 1000]);
  expect(reconnectDelayMs(1, new BrokerError('User name [x] or password is invalid.'))).toBe(300_000);
  expect(reconnectDelayMs(1, new BrokerError('unable to connect to authentication service'))).toBe(500);
});
