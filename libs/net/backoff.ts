export interface Backoff {
  firstMs: number;
  mostMs: number;
  /** What each further delay is multiplied by. 2 by default. */
  factor?: number;
}

/**
 * The delay after `failures` failures in a row. Up to a quarter is added at random, so that those who
 * failed together do not return together, and a minimum is still a minimum.
 */
export function backoffMs(failures: number, { firstMs, mostMs, factor = 2 }: Backoff): number {
  const delayMs = firstMs && Math.min(mostMs, firstMs * factor ** Math.max(0, failures - 1));
  return Math.round(delayMs * (1 + Math.random() / 4));
}
