/** A request that the platform refuses. */
export class PlatformError extends Error {
  override readonly name = 'PlatformError';

  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export const badRequest = (message: string): PlatformError => new PlatformError(400, message);
export const notFound = (what: string): PlatformError => new PlatformError(404, `Unable to find ${what}`);
