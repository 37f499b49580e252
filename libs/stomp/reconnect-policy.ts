import { BrokerError } from './broker-error';

/** How long to wait after a connection has failed `failures` times in a row, the last time with `error`. */
export function reconnectDelayMs(failures: number, error: unknown): number {
  const backoff = (first: number, most: number): number => Math.min(most, first * 2 ** (failures - 1));
  if (!(error instanceof BrokerError)) return backoff(100, 1000);
  // The platform can block a key or ban an address that keeps failing to log in.
  return error.rejectsLogin ? Math.max(300_000, backoff(300_000, 3_600_000)) : backoff(500, 15_000);
}
