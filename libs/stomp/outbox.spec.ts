import fc from 'fast-check';
import { gate, until } from '../../test/support/wait';
import { BrokerError, ConnectionLostError } from './broker-error';
import { Outbox } from './outbox';

type Verdict = 'store' | 'refuse' | 'lose' | 'store, then lose';

/** An outbox on a broker that does with each message what `judge` says. */
function setUp(judge: (body: string) => Verdict | Promise<Verdict>, canSendTogether = true) {
  const [stored, confirmed, sends]: string[][] = [[], [], []];
  const sendTogether = async (messages: { body: string }[]) => {
    const bodies = messages.map(({ body }) => body);
    sends.push(bodies.join('+'));
    const verdicts = await Promise.all(bodies.map(judge));
    if (verdicts.includes('refuse')) throw new BrokerError('full');
    if (!verdicts.includes('lose')) stored.push(...bodies);
    if (verdicts.some((verdict) => verdict !== 'store')) throw new ConnectionLostError();
  };
  const session: any = { canSendTogether, sendTogether, send: (message: any) => sendTogether([message]) };
  const outbox = new Outbox({ acquire: async () => session, release() {} }, { refused() {}, emptied() {} });
  const message = (body: string) => ({ destination: 'acks', headers: {}, body });
  const post = (body: string) =>
    outbox.add(message(body), () => confirmed.push(stored.includes(body) ? body : 'a lie'));
  return { outbox, post, progress: (body: string) => outbox.add(message(body)), stored, confirmed, sends };
}

it('confirms each reply once, and never one that was not stored, whatever the broker does', async () => {
  const verdicts = fc.array(
    fc.constantFrom<Verdict>('store', 'store', 'refuse', 'lose', 'store, then lose'),
    { maxLength: 6 },
  );
  await fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 3, max: 9 }),
      verdicts,
      fc.boolean(),
      async (count, script, together) => {
        const left = [...script];
        const { post, confirmed } = setUp(() => left.shift() ?? 'store', together);
        const bodies = Array.from({ length: count }, (_, n) => `r${n}`);
        bodies.forEach(post);
        await until(() => confirmed.length >= count);
        expect(confirmed.sort()).toEqual(bodies);
      },
    ),
    { numRuns: 40 },
  );
});

it.each([
  [true, ['p+a+b']],
  [false, ['p', 'a', 'b']],
])(
  'sends the replies of one turn in order, together where that proves them stored (%s)',
  async (together, expected) => {
    const { post, progress, confirmed, sends } = setUp(() => 'store', together);
    progress('p');
    ['a', 'b'].forEach(post);
    await until(() => confirmed.length === 2);
    expect(sends).toEqual(expected);
  },
);

it('keeps a reply that is always refused, and says why, while the others go on', async () => {
  let cured = false;
  const { outbox, post, confirmed } = setUp((body) => (body === 'bad' && !cured ? 'refuse' : 'store'));
  ['bad', 'a', 'b'].forEach(post);
  await until(() => confirmed.length === 2);
  expect([confirmed, outbox.unconfirmed.count, outbox.refusal?.message]).toEqual([['a', 'b'], 1, 'full']);
  cured = true;
  await until(() => confirmed.length === 3);
  expect(outbox.refusal).toBeUndefined();
});

it('drops progress, but no reply, once too much waits for a broker that is blocked', async () => {
  const unblocked = gate<Verdict>();
  const { post, progress, stored, confirmed } = setUp(() => unblocked.opened);
  for (let count = 0; count < 20; count++) progress('p'.repeat(2 ** 20));
  post('final');
  unblocked.open('store');
  await until(() => confirmed.length);
  expect([stored.length, stored.at(-1)]).toEqual([9, 'final']);
});
