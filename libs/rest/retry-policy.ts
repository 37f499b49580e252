import type { Settings } from '../config';
import { hasStatus, isTransient, SoarConnectionError } from './soar-error';

export type RetrySettings = Pick<
  Settings,
  'request_max_retries' | 'request_retry_delay' | 'request_retry_backoff'
>;

export interface Failure {
  error: unknown;
  /** The `Retry-After` header. */
  retryAfter?: string;
  /** Whether the request does no harm when it is applied twice, or was never sent. */
  repeatable: boolean;
  /** Repeats so far. */
  retries: number;
}

const LONGEST_BACKOFF_MS = 60_000;
const LONGEST_RETRY_AFTER_MS = 300_000;

/** Whether the platform may have acted on a request that ended in this failure. */
export function mayHaveApplied({ error, retryAfter }: Failure): boolean {
  if (error instanceof SoarConnectionError) return error.mayHaveApplied;
  // A gateway can answer a bare 503 after it has passed the request on. Asking for a retry rules that out.
  return !(hasStatus(error, 429) || (hasStatus(error, 503) && retryAfter));
}

/** How long to wait before the next attempt, or undefined to give up. */
export function retryDelayMs(
  failure: Failure,
  settings: RetrySettings,
  now = Date.now(),
): number | undefined {
  const { error, retryAfter, retries } = failure;
  if (retries >= settings.request_max_retries || !isTransient(error) || hasStatus(error, 500, 501))
    return undefined;
  if (!failure.repeatable && mayHaveApplied(failure)) return undefined;

  const asked = /^\d+$/.test(retryAfter ?? '')
    ? Number(retryAfter) * 1000
    : Date.parse(retryAfter ?? '') - now;
  if (asked > LONGEST_RETRY_AFTER_MS) return undefined;
  if (!Number.isNaN(asked)) return Math.max(0, asked);
  return Math.min(
    LONGEST_BACKOFF_MS,
    settings.request_retry_delay * 1000 * settings.request_retry_backoff ** retries,
  );
}
