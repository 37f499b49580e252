import { Catch } from '@nestjs/common';
import type { CallHandler, ExecutionContext, NestInterceptor, RpcExceptionFilter } from '@nestjs/common';
import { concatMap, isObservable, throwError } from 'rxjs';
import type { Observable } from 'rxjs';
import { FunctionResult } from '../function-result';
import type { Invocation } from '../pipeline/invocation';
import { statusText } from '../pipeline/replies';
import { invocationOf } from '../soar-context';
import type { SoarContext } from '../soar-context';

type AnyGenerator = AsyncGenerator<unknown, unknown> | Generator<unknown, unknown>;

function isGenerator(value: unknown): value is AnyGenerator {
  if (typeof value !== 'object' || value === null || !('next' in value && 'throw' in value)) return false;
  return Symbol.asyncIterator in value || Symbol.iterator in value;
}

/** Runs a generator to its end. What it yields is progress, except a `FunctionResult`. */
async function runGenerator(generator: AnyGenerator, invocation: Invocation): Promise<unknown> {
  let result: unknown;
  for (;;) {
    const { done, value } = await (invocation.outcome ? generator.return(undefined) : generator.next());
    if (done) return value ?? result;
    if (value instanceof FunctionResult) result = value;
    else if (value !== undefined) invocation.progress(statusText((invocation.lastYield = value)));
  }
}

/** An Observable's last value is its result, and each earlier one is progress. */
function runObservable(source: Observable<unknown>, invocation: Invocation): Promise<unknown> {
  return new Promise((resolve, reject) => {
    let last: unknown;
    const subscription = source.subscribe({
      next(value) {
        if (last !== undefined) invocation.progress(statusText(last));
        last = value;
      },
      error: reject,
      complete: () => resolve(last),
    });
    if (!subscription.closed) invocation.whenAborted(() => subscription.unsubscribe());
  });
}

/** Follows what a Nest handler returned to its end. An error arrives as an Observable that fails. */
export async function outcomeOf(returned: unknown, invocation: Invocation): Promise<unknown> {
  // An async filter's Observable arrives inside another.
  while (isObservable(returned)) returned = await runObservable(returned, invocation);
  return isGenerator(returned) ? runGenerator(returned, invocation) : returned;
}

/** Runs a generator inside the handler's own interceptors and filters, which would otherwise miss its body. */
export class GeneratorInterceptor implements NestInterceptor {
  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const invocation = invocationOf(context.switchToRpc().getContext<SoarContext>());
    return next.handle().pipe(concatMap((value) => outcomeOf(value, invocation)));
  }
}

/** The filter of last resort. Nest's own turns most errors into "Internal server error". */
@Catch()
export class RethrowFilter implements RpcExceptionFilter {
  catch(error: unknown): Observable<never> {
    return throwError(() => error);
  }
}
