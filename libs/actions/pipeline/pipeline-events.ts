import { EventEmitter } from 'node:events';
import type { Invocation } from './invocation';

/** What happens to invocations, for whatever records or shows it. */
export class PipelineEvents extends EventEmitter<{
  /** It has its name and route, if it can have them, and no handler has touched it. */
  arrived: [invocation: Invocation, body: Buffer];
  held: [invocation: Invocation];
  started: [invocation: Invocation];
  progress: [invocation: Invocation, text: string];
  ended: [invocation: Invocation];
}> {}
