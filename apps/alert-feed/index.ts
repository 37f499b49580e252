import { Injectable } from '@nestjs/common';
import { ConfigSection, Customize, HttpClient, Poller, RequiredField, SoarClient } from 'nest-circuits';
import type { PollContext } from 'nest-circuits';
import { z } from 'zod';

export class AlertFeedConfig extends ConfigSection('alert_feed', {
  schema: z.object({ url: z.url() }),
  template: `
    # GET url?after=N gives the next changes, as [{ sequence, id, title, resolved }].
    url=https://alerts.example.com/changes
    polling_interval=60
    #https_proxy=
    #verify=true`,
}) {}

const Changes = z.array(
  z.object({
    sequence: z.number(),
    id: z.string().min(1),
    title: z.string().min(1),
    resolved: z.boolean().default(false),
  }),
);

/**
 * Mirrors a feed of alerts into incidents. The checkpoint moves only after a whole page is done, so a kill
 * leaves no gap; the page is then read again, and `findOrCreate` keeps that from making duplicates.
 */
@Injectable()
@RequiredField('alert_id', 'text')
@Customize({ fields: { alert_id: { type: 'text', label: 'Alert' } } })
export class AlertFeed {
  private readonly feed: HttpClient;

  constructor(
    private readonly soar: SoarClient,
    private readonly config: AlertFeedConfig,
    http: HttpClient,
  ) {
    this.feed = http.forSection('alert_feed', { retries: 2 });
  }

  @Poller('alert_feed')
  async poll({ checkpoint: after = 0, signal }: PollContext<number>): Promise<number> {
    const { data } = await this.feed.get(this.config.url, { params: { after }, signal });
    const changes = Changes.parse(data).sort((a, b) => a.sequence - b.sequence);
    for (const { id, title, resolved } of changes) {
      signal.throwIfAborted();
      const { incident } = await this.soar.incidents.findOrCreate('alert_id', id, { name: title });
      if (resolved)
        await this.soar.incidents.close(incident.id, {
          resolution_id: 'Resolved',
          resolution_summary: 'Resolved at its source',
        });
    }
    return changes.at(-1)?.sequence ?? after;
  }
}
