import { createHmac, randomUUID } from 'node:crypto';
import { useTestHost } from 'nest-circuits/testing';
import { TicketWebhookController } from '.';

const secret = 'a-long-shared-secret';
const host = useTestHost({ controllers: [TicketWebhookController], config: { ticket_webhook: { secret } } });

function deliver(ticket: object, key = secret) {
  const body = JSON.stringify(ticket);
  const headers = {
    'content-type': 'application/json',
    'x-signature': createHmac('sha256', key).update(body).digest('hex'),
  };
  return host.fetch('/tickets', { method: 'POST', headers, body });
}

it('makes one incident when a ticket is delivered several times at once, and then updates it', async () => {
  const ticket = { id: randomUUID(), title: 'Lost laptop' };
  const answers: any[] = await Promise.all(
    Array.from({ length: 5 }, async () => (await deliver(ticket)).json()),
  );
  expect([
    new Set(answers.map(({ incident }) => incident)).size,
    answers.filter(({ created }) => created).length,
  ]).toEqual([1, 1]);

  await deliver({ ...ticket, title: 'Stolen laptop', priority: 'High' });
  expect(await host.soar.incidents.get(answers[0].incident, { handleFormat: 'names' })).toMatchObject({
    name: 'Stolen laptop',
    severity_code: 'High',
  });
});

it('refuses a wrong signature and a bad ticket, without calling the platform', async () => {
  const answers = [await deliver({ id: 1, title: 'x' }, 'another key'), await deliver({ id: 1 })];
  expect([answers.map(({ status }) => status), host.requests]).toEqual([[401, 400], []]);
});
