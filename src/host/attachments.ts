import { Injectable } from '@nestjs/common';
import type { CircuitsHost } from './circuits-host';

/** Optional parts of the host. Each is loaded only when the config asks for it. */
@Injectable()
export class Attachments {
  /** Before the platform is reached. */
  async open(_host: CircuitsHost): Promise<void> {}

  /** Once handlers are bound. */
  async begin(): Promise<void> {}

  async close(): Promise<void> {}
}
