import { useTestHost } from 'nest-circuits/testing';
import { NextTaskOwnerController } from '.';

const host = useTestHost({ controllers: [NextTaskOwnerController] });

it('looks once after a burst of changes', async () => {
  const { id } = await host.newIncident();
  const owner = async () => (await host.soar.incidents.get(id)).properties.next_task_owned_by;
  const first = await host.soar.tasks.create(id, { name: 'First' });
  const second = await host.soar.tasks.create(id, { name: 'Second', owner_id: 1 });
  await host.soar.tasks.update(first.id, (task) => void (task.status = 'C'));

  await host.skipDelays(20);
  expect(await owner()).toBeNull();
  await host.skipDelays(10);
  expect([await owner(), host.invocations.map(({ status }) => status)]).toEqual([
    'Sandbox Analyst',
    ['discarded', 'discarded', 'done'],
  ]);

  await host.soar.tasks.update(second.id, (task) => void (task.status = 'C'));
  await host.skipDelays();
  expect(await owner()).toBe('All tasks complete');
});
