import { useTestHost } from 'nest-circuits/testing';
import { LongRunningController } from '.';
import { stretch } from './key-stretch';

const host = useTestHost({
  controllers: [LongRunningController],
  config: { long_running: { step_seconds: 0.01 } },
  timeout: 30,
});

it('reports progress until the sweep is done', async () => {
  expect(await host.trigger('Sweep', await host.newIncident())).toMatchObject({
    progress: ['Sweeping laptops', 'Sweeping servers', 'Sweeping cloud'],
    message: 'Swept 3 sites',
  });
});

it('answers at once, and leaves a note when the background work ends', async () => {
  const incident = await host.newIncident();
  expect((await host.trigger('Sweep in Background', incident)).message).toBe('Sweep started');
  await host.settle();
  expect(await host.soar.notes.list(incident.id)).toMatchObject([{ text: 'Swept 3 sites' }]);
});

it('computes the fingerprint on a thread', async () => {
  const action = await host.trigger('Fingerprint', await host.newIncident({ name: 'Phishing' }));
  expect(action.message).toBe(stretch({ text: 'Phishing', rounds: 200_000 }));
});
