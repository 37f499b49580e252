import { useTestHost } from 'nest-circuits/testing';
import { {{Name}}Module } from '.';

const host = useTestHost({ imports: [{{Name}}Module], config: { {{section}}: { greeting: 'Hi' } } });

it('greets the incident in a note', async () => {
  const incident = await host.newIncident({ name: 'Phishing' });
  const action = await host.trigger('{{name}}: Say Hello', incident);

  expect(action).toMatchObject({ status: 'done', message: 'Note added' });
  expect(await host.soar.notes.list(incident.id)).toMatchObject([{ text: 'Hi, Phishing' }]);
});
