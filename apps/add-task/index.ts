import { Controller, Module } from '@nestjs/common';
import { Ctx, MessagePattern, Payload } from '@nestjs/microservices';
import { Customize, Destination, RequiredActionField, SoarClient } from 'nest-circuits';
import type { ActionMessage, SoarContext } from 'nest-circuits';

/** A menu item that adds a task, with the name and the phase that the analyst fills in. */
@Controller()
@Destination('add_task')
@RequiredActionField('task_name', 'text')
@Customize({
  activityFields: {
    task_name: { type: 'text', label: 'Task name', required: 'always' },
    task_phase: { type: 'select', label: 'Phase', values: ['Engage', 'Respond', 'Post-Incident'] },
  },
  rules: { 'Add Task': { destination: 'add_task', fields: ['task_name', 'task_phase'] } },
})
export class AddTaskController {
  constructor(private readonly soar: SoarClient) {}

  @MessagePattern('Add Task')
  async addTask(
    @Payload() { incident, properties }: ActionMessage,
    @Ctx() context: SoarContext,
  ): Promise<string> {
    const name = String(properties?.task_name ?? '').trim();
    if (!name) throw new Error('The task needs a name.');

    const phase = context.label('properties.task_phase');
    const task = await this.soar.tasks.create(incident.id, {
      name,
      phase_id: phase ? String(phase) : incident.phase_id,
    });
    return `Added the task "${name}" (${task.id})`;
  }
}

/** What package/package.json names, for when the example is installed by itself. */
@Module({ controllers: [AddTaskController] })
export class AddTaskModule {}
