import { Body, Controller, HttpCode, Post, UseGuards } from '@nestjs/common';
import { ConfigSection, Customize, HmacGuard, RequiredField, SchemaPipe, SoarClient } from 'nest-circuits';
import { z } from 'zod';

export class TicketWebhookConfig extends ConfigSection('ticket_webhook', {
  schema: z.object({ secret: z.string().min(16) }),
  template: `
    # The ticket system signs each body with this: HMAC-SHA256, in hex, in X-Signature.
    secret=^ticket_webhook_secret`,
}) {}

const Ticket = z.object({
  id: z.union([z.string().min(1).max(100), z.number()]).transform(String),
  title: z.string().trim().min(1).max(200),
  description: z.string().default(''),
  priority: z.enum(['Low', 'Medium', 'High']).default('Low'),
});

/** Keeps one incident for each ticket of another system, however often and however fast it is delivered. */
@Controller('tickets')
@UseGuards(HmacGuard({ configKey: 'ticket_webhook.secret' }))
@RequiredField('ticket_id', 'text')
@Customize({ fields: { ticket_id: { type: 'text', label: 'Ticket' } } })
export class TicketWebhookController {
  constructor(private readonly soar: SoarClient) {}

  @Post()
  @HttpCode(200)
  async receive(
    @Body(new SchemaPipe(Ticket)) ticket: z.infer<typeof Ticket>,
  ): Promise<{ incident: number; created: boolean }> {
    const description = { format: 'text', content: ticket.description } as const;
    const fields = { name: ticket.title, description, severity_code: ticket.priority };
    const { incident, created } = await this.soar.incidents.findOrCreate('ticket_id', ticket.id, fields);
    if (!created) await this.soar.incidents.update(incident.id, (current) => ({ ...current, ...fields }));
    return { incident: incident.id, created };
  }
}
