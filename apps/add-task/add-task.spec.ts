import { useTestHost } from 'nest-circuits/testing';
import { AddTaskModule } from '.';

const host = useTestHost({ imports: [AddTaskModule] });

it('adds the task in the chosen phase', async () => {
  const incident = await host.newIncident();
  const action = await host.trigger('Add Task', incident, { task_name: 'Call legal', task_phase: 'Respond' });

  expect(action).toMatchObject({ status: 'done', message: expect.stringContaining('Call legal') });
  expect(await host.soar.tasks.list(incident.id, { handleFormat: 'names' })).toContainEqual(
    expect.objectContaining({ name: 'Call legal', phase_id: 'Respond' }),
  );
});

it('fails for a blank name, and adds nothing', async () => {
  const action = await host.trigger('Add Task', await host.newIncident(), { task_name: ' ' });
  expect([action.status, action.message, host.requests]).toEqual(['failed', 'The task needs a name.', []]);
});
