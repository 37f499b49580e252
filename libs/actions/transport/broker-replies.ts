import type { OutgoingMessage, StompClient, StompMessage, Subscription } from '../../stomp';
import type { ReplyChannel } from '../pipeline/delivery';

/** The way back for a message from the broker. */
export class BrokerReplies implements ReplyChannel {
  constructor(
    private readonly client: StompClient,
    private readonly subscription: Subscription,
    private readonly message: StompMessage,
    /** Undefined for an inbound message, and on a destination that expects no acknowledgement. */
    private readonly replyTo: string | undefined,
    private readonly correlationId: string | undefined,
  ) {}

  get lost(): boolean {
    return this.message.lost;
  }

  get congested(): boolean {
    return this.subscription.congested;
  }

  claim(): void {
    this.message.claim();
  }

  unclaim(): void {
    this.message.unclaim();
  }

  weigh(bytes: number): void {
    this.message.weigh(bytes);
  }

  progress(reply: string): void {
    const outgoing = this.#address(reply);
    if (outgoing) this.client.send(outgoing);
  }

  finish(reply: string, confirmed: () => void): void {
    this.message.settle(this.#address(reply), confirmed);
  }

  #address(body: string): OutgoingMessage | undefined {
    const [destination, id] = [this.replyTo, this.correlationId];
    if (!destination) return undefined;
    // Progress is persistent too: ActiveMQ keeps the order only among messages of one kind.
    return {
      destination,
      body,
      headers: id === undefined ? { persistent: 'true' } : { 'correlation-id': id, persistent: 'true' },
    };
  }
}
