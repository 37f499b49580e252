import { Controller } from '@nestjs/common';
import { MessagePattern, Payload } from '@nestjs/microservices';
import { Customize, Debounce, Destination, RequiredField, SoarClient } from 'nest-circuits';
import type { ActionMessage } from 'nest-circuits';

/** Shows on an incident who owns its next open task. Tasks change in bursts, and only the end of one matters. */
@Controller()
@Destination('next_task_owner')
@RequiredField('next_task_owned_by', 'text')
@Customize({
  fields: { next_task_owned_by: { type: 'text', label: 'Next task owned by' } },
  rules: { 'Task Changed': { destination: 'next_task_owner', object: 'task', automatic: true } },
})
export class NextTaskOwnerController {
  constructor(private readonly soar: SoarClient) {}

  @Debounce({ delay: 30, discard: true })
  @MessagePattern('task_changed')
  async update(@Payload() { incident }: ActionMessage): Promise<string> {
    const next = (await this.soar.tasks.list(incident.id)).find((task) => task.status === 'O');
    const name = [next?.owner_fname, next?.owner_lname].filter(Boolean).join(' ');
    const owner = next ? name || 'Unassigned' : 'All tasks complete';
    await this.soar.incidents.update(incident.id, (current) => {
      current.properties.next_task_owned_by = owner;
    });
    return `Next task: ${owner}`;
  }
}
