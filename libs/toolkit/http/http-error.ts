import type { Untyped } from '../../rest';

/** A failed call to a third party. Unlike axios's error it does not hold the request, so it is safe to log. */
export class HttpError extends Error {
  override readonly name = 'HttpError';

  constructor(
    message: string,
    /** Undefined when no answer came. */
    readonly status?: number,
    readonly data?: Untyped,
  ) {
    super(message);
  }
}
