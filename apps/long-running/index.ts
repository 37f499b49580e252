import { setTimeout as sleep } from 'node:timers/promises';
import { Controller } from '@nestjs/common';
import { Ctx, MessagePattern, Payload } from '@nestjs/microservices';
import {
  Concurrency,
  ConfigSection,
  Customize,
  Destination,
  SoarClient,
  TimeLimit,
  Unordered,
  WorkerPool,
} from 'nest-circuits';
import type { ActionMessage, SoarContext } from 'nest-circuits';
import { z } from 'zod';

export class LongRunningConfig extends ConfigSection('long_running', {
  schema: z.object({ step_seconds: z.coerce.number().min(0).default(2) }),
  template: `
    # How long each step of the simulated sweep takes.
    step_seconds=2`,
}) {}

const SITES = ['laptops', 'servers', 'cloud'];

/** Three ways to do slow work. The sweep only waits, in place of a call to a slow system. */
@Controller()
@Destination('long_running')
@Unordered()
@Customize({
  rules: {
    Sweep: { destination: 'long_running' },
    'Sweep in Background': { destination: 'long_running' },
    Fingerprint: { destination: 'long_running' },
  },
})
export class LongRunningController {
  constructor(
    private readonly soar: SoarClient,
    private readonly pool: WorkerPool,
    private readonly config: LongRunningConfig,
  ) {}

  /** The usual way: the action stays Pending, with progress, until the work is really done. */
  @MessagePattern('Sweep')
  @Concurrency(5)
  @TimeLimit(600)
  async *sweep(@Ctx() { signal }: SoarContext): AsyncGenerator<string, string> {
    for (const site of SITES) {
      yield `Sweeping ${site}`;
      await sleep(this.config.step_seconds * 1000, undefined, { signal });
    }
    return `Swept ${SITES.length} sites`;
  }

  /** The action completes at once, so only a note can say how the work ended. */
  @MessagePattern('Sweep in Background')
  sweepLater(@Payload() { incident }: ActionMessage, @Ctx() context: SoarContext): string {
    context.background(async (signal) => {
      await sleep(SITES.length * this.config.step_seconds * 1000, undefined, { signal });
      await this.soar.notes.create(incident.id, `Swept ${SITES.length} sites`);
    });
    return 'Sweep started';
  }

  /** CPU-bound work goes to a thread, so that other actions keep flowing. */
  @MessagePattern('Fingerprint')
  fingerprint(@Payload() { incident }: ActionMessage, @Ctx() { signal }: SoarContext): Promise<string> {
    return this.pool.run(
      require.resolve('./key-stretch'),
      'stretch',
      { text: incident.name, rounds: 200_000 },
      { signal },
    );
  }
}
