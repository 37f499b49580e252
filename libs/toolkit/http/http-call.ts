import type { AxiosRequestConfig } from 'axios';
import { backoffMs } from '../../net';
import { askedDelayMs } from '../../rest';
import { HttpError } from './http-error';
import type { HttpAnswer, HttpRequestOptions } from './http-options';
import type { HttpRoute } from './http-route';
import { addressOf, discard, failureOf, methodOf, sendOnce } from './send-once';
import type { Outcome } from './send-once';

export interface CallPlan {
  route: HttpRoute;
  retries: number;
  retryDelayMs: number;
  token?: { header(): Promise<string>; refused(header: string): void };
}

const IDEMPOTENT = ['GET', 'HEAD', 'OPTIONS', 'PUT', 'DELETE'];
const PASSING_STATUSES = [408, 429, 502, 503, 504];
const LONGEST_BACKOFF_MS = 60_000;
const LONGEST_RETRY_AFTER_MS = 300_000;

/** Stops waiting when the caller aborts, and leaves the work to whoever else waits for it. */
async function unlessAborted<T>(options: AxiosRequestConfig, work: () => Promise<T>): Promise<T> {
  const { signal } = options;
  let abort!: () => void;
  const aborted = new Promise<never>((_, reject) => {
    abort = () => reject(new HttpError(`${failureOf(options)}: canceled`));
  });
  if (signal?.aborted) abort();
  signal?.addEventListener?.('abort', abort);
  try {
    return await (signal?.aborted ? aborted : Promise.race([work(), aborted]));
  } finally {
    signal?.removeEventListener?.('abort', abort);
  }
}

function pause(options: AxiosRequestConfig, delayMs: number): Promise<unknown> {
  let timer: NodeJS.Timeout | undefined;
  const elapsed = (): Promise<unknown> => new Promise((resolve) => (timer = setTimeout(resolve, delayMs)));
  return unlessAborted(options, elapsed).finally(() => clearTimeout(timer));
}

/** How long to wait before the next attempt, or undefined to give up. */
function delayAfter({ answer, interrupted }: Outcome, retries: number, plan: CallPlan): number | undefined {
  if (retries >= plan.retries || !(interrupted || PASSING_STATUSES.includes(answer?.status ?? 0)))
    return undefined;
  const asked = askedDelayMs(answer?.headers['retry-after'] as string | undefined);
  if (asked !== undefined) return asked > LONGEST_RETRY_AFTER_MS ? undefined : asked;
  return backoffMs(retries + 1, { firstMs: plan.retryDelayMs, mostMs: LONGEST_BACKOFF_MS });
}

const hasOwnLogin = (options: AxiosRequestConfig): boolean =>
  !!options.auth ||
  !!addressOf(options).username ||
  Object.entries(options.headers ?? {}).some(
    ([name, value]) => /^authorization$/i.test(name) && value !== undefined,
  );

/** A body that is read as it is sent cannot be sent again. */
const isStream = (data: unknown): boolean =>
  typeof data === 'object' && data !== null && ('pipe' in data || Symbol.asyncIterator in data);

/** Makes one call: with a token, with another after a 401, and again after a failure that may pass. */
export async function call(plan: CallPlan, request: HttpRequestOptions): Promise<HttpAnswer<unknown>> {
  const { idempotent = IDEMPOTENT.includes(methodOf(request)), ...options } = request;
  const { origin } = addressOf(options);
  const token = plan.token && !hasOwnLogin(options) ? plan.token : undefined;
  const replayable = !isStream(options.data);
  let [retries, renewed] = [0, false];
  for (;;) {
    const authorization = token && (await unlessAborted(options, () => token.header()));
    // axios drops this header at a redirect to another origin.
    const headers = authorization ? { ...options.headers, Authorization: authorization } : options.headers;
    const outcome = await sendOnce(plan.route, { ...options, headers } as AxiosRequestConfig);
    const { answer, error, redirects } = outcome;

    let delayMs = idempotent && replayable ? delayAfter(outcome, retries, plan) : undefined;
    if (delayMs !== undefined) retries++;
    const tokenArrived = redirects.every((target) => new URL(target).origin === origin);
    if (authorization && answer?.status === 401 && tokenArrived && !renewed) {
      token.refused(authorization);
      renewed = true;
      // A request that got a 401 was not applied, unless a redirect came first.
      if (replayable && (idempotent || !redirects.length)) delayMs = 0;
    }
    if (delayMs === undefined) return error ? Promise.reject(error) : answer!;
    discard(answer, options);
    await pause(options, delayMs);
  }
}
