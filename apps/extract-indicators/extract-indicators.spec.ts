import { useTestHost } from 'nest-circuits/testing';
import { ExtractIndicatorsController } from '.';

const host = useTestHost({ controllers: [ExtractIndicatorsController] });

it('adds each indicator once, however often it is called', async () => {
  const { id } = await host.newIncident();
  const inputs = { incident_id: id, text: 'Beacons to evil[.]example and 192.0.2[.]9' };
  expect(await host.call('extract_indicators', inputs)).toMatchObject({
    progress: ['Found 2 indicators'],
    results: { success: true, content: { added: 2 } },
  });
  expect((await host.call('extract_indicators', inputs)).results?.content.added).toBe(0);
  expect((await host.soar.artifacts.list(id)).map(({ value }) => value)).toEqual([
    'evil.example',
    '192.0.2.9',
  ]);
});

it('is unsuccessful when there are none', async () => {
  expect(await host.call('extract_indicators', { incident_id: 1, text: 'Nothing here' })).toMatchObject({
    status: 'unsuccessful',
    results: { success: false },
  });
});
