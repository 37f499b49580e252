import { Logger } from '@nestjs/common';
import type { Secrets } from '../config';

/** What the host logs through. An embedding application's own logger knows nothing of our secrets. */
export class RedactingLogger {
  readonly #logger: Logger;

  constructor(
    context: string,
    private readonly secrets: Secrets,
  ) {
    this.#logger = new Logger(context);
  }

  debug(text: string): void {
    this.#logger.debug(this.secrets.excerpt(text));
  }

  log(text: string): void {
    this.#logger.log(this.secrets.excerpt(text));
  }

  warn(text: string): void {
    this.#logger.warn(this.secrets.excerpt(text));
  }

  error(text: string, stack?: unknown): void {
    this.#logger.error(
      this.secrets.excerpt(text),
      typeof stack === 'string' ? this.secrets.excerpt(stack) : undefined,
    );
  }
}
