import type { Server } from '@nestjs/microservices';
import type { Handler } from '../handler-catalog';
import type { Router } from '../pipeline/router';
import type { Lane } from '../pipeline/scheduler';
import type { BrokerIntake } from './broker-intake';
import { DestinationServer } from './destination-server';
import type { NestBinder } from './nest-binder';
import type { Placement } from './place-handlers';

/** The transports of one run: it makes one for each queue, and binds handlers to them. */
export class Destinations {
  readonly #servers = new Map<string, DestinationServer>();
  readonly #placements = new Map<Handler, Placement>();
  /** By method, since one method can have several patterns and has one limit. */
  readonly #lanes = new Map<object, Lane>();

  constructor(
    private readonly binder: NestBinder,
    private readonly router: Router,
    private readonly intake: BrokerIntake,
    private readonly onTransport?: (transport: Server) => void,
  ) {}

  get placements(): Placement[] {
    return [...this.#placements.values()];
  }

  add(placement: Placement): void {
    const { handler, queue } = placement;
    const id = JSON.stringify(queue) ?? '';
    let server = this.#servers.get(id);
    if (!server) {
      this.#servers.set(id, (server = new DestinationServer(queue, this.intake)));
      this.onTransport?.(server);
    }
    const lane = this.#lanes.get(handler.metadata) ?? { limit: handler.metadata.concurrency ?? Infinity };
    this.#lanes.set(handler.metadata, lane);
    this.#placements.set(handler, placement);
    this.router.add({ handler, lane, call: this.binder.bind(handler, server) });
  }

  /** Subscribes to each queue, and connects if that has not happened yet. */
  async listen(): Promise<void> {
    await Promise.all(
      [...this.#servers.values()].map((server) => new Promise<void>((ready) => server.listen(ready))),
    );
    await this.intake.start();
  }

  close(): void {
    for (const server of this.#servers.values()) server.close();
  }
}
