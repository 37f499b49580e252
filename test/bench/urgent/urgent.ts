import { Controller } from '@nestjs/common';
import { MessagePattern, Payload } from '@nestjs/microservices';
import { Destination, SoarClient } from 'nest-circuits';
import type { ActionMessage } from 'nest-circuits';

export * from '../components/bench';

@Controller()
@Destination('urgent')
export class UrgentController {
  constructor(private readonly soar: SoarClient) {}

  @MessagePattern('bench_urgent')
  async update(@Payload() { incident }: ActionMessage) {
    await this.soar.getPut(`/incidents/${incident.id}`, (current) => {
      current.properties.reviewed = true;
    });
  }
}
