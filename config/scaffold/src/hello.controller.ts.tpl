import { Controller } from '@nestjs/common';
import { MessagePattern, Payload } from '@nestjs/microservices';
import { Customize, Destination, Selftest, SoarClient } from 'nest-circuits';
import type { ActionMessage } from 'nest-circuits';
import { {{Name}}Config } from './config';

@Controller()
@Destination('{{section}}')
@Customize({ rules: { '{{name}}: Say Hello': { destination: '{{section}}' } } })
export class HelloController {
  constructor(
    private readonly soar: SoarClient,
    private readonly config: {{Name}}Config,
  ) {}

  @MessagePattern('{{name}}: Say Hello')
  async hello(@Payload() { incident }: ActionMessage): Promise<string> {
    await this.soar.notes.create(incident.id, `${this.config.greeting}, ${incident.name}`);
    return 'Note added';
  }

  /** `nest-circuits selftest` calls this. Check here whatever the integration depends on. */
  @Selftest()
  async check(): Promise<string> {
    await this.soar.get('/actions');
    return `can read rules, and greets with "${this.config.greeting}"`;
  }
}
