import { callScope } from '../context';
import type { Patience } from '../context';
import type { RequestOptions } from './request-options';

/** What lets a call wait out an outage. Only a running handler's call with no limits of its own has it. */
export function patienceFor({ retries, timeout }: RequestOptions = {}): Patience | undefined {
  const patience = callScope.getStore()?.patience;
  return retries === undefined && timeout === undefined && !patience?.cancellation.aborted
    ? patience
    : undefined;
}
