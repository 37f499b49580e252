import { randomUUID } from 'node:crypto';
import type { Delivery, Invocation, Pipeline } from '../../libs/actions';

/** Hands the pipeline a message that did not come from the broker, so that its replies never go there. */
export function submitTest(
  pipeline: Pipeline,
  { destination, body, rule }: { destination: string; body: Buffer; rule?: string },
  answer: Delivery['answer'] = { progress() {}, finish() {} },
): Invocation {
  const kind =
    pipeline.router.serves(destination) || !pipeline.router.exact('inbound', '', destination)
      ? 'actions'
      : 'inbound_destinations';
  const headers = { 'message-id': `test:${randomUUID()}`, timestamp: String(Date.now()) };
  return pipeline.accept({ source: 'test', queue: { kind, name: destination }, headers, body, rule, answer });
}
