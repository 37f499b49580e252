import { useTestHost } from 'nest-circuits/testing';
import { LastUpdatedController } from '.';

const host = useTestHost({ controllers: [LastUpdatedController] });

it('stamps each change once, and its own stamp fires nothing', async () => {
  const { id, create_date } = await host.newIncident();
  await host.waitFor('Incident Updated', { id });
  await host.soar.incidents.update(id, (incident) => void (incident.name = 'Renamed'));
  await host.settle();

  expect(host.invocations.map(({ status }) => status)).toEqual(['done', 'done']);
  expect((await host.soar.incidents.get(id)).properties.last_updated).toBeGreaterThanOrEqual(create_date);
});
