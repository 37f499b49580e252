import { Controller } from '@nestjs/common';
import { Ctx, MessagePattern, Payload } from '@nestjs/microservices';
import { Customize, Destination, RequiredField, SoarClient } from 'nest-circuits';
import type { ActionMessage, SoarContext } from 'nest-circuits';

/** Stamps an incident whenever it changes. The context token keeps the stamp from firing the rule again. */
@Controller()
@Destination('last_updated')
@RequiredField('last_updated', 'datetimepicker')
@Customize({
  fields: { last_updated: { type: 'datetimepicker', label: 'Last updated' } },
  rules: { 'Incident Updated': { destination: 'last_updated', automatic: true } },
})
export class LastUpdatedController {
  constructor(private readonly soar: SoarClient) {}

  @MessagePattern('incident_updated')
  async stamp(@Payload() { incident }: ActionMessage, @Ctx() context: SoarContext): Promise<string> {
    await this.soar.getPut(`/incidents/${incident.id}`, (current) => {
      current.properties.last_updated = context.timestamp;
    });
    return 'last_updated set';
  }
}
