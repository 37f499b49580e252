import 'reflect-metadata';
import type { SandboxRequest } from './exchange';

/** A request, as a mock's endpoint gets it. */
export interface MockRequest extends SandboxRequest {
  /** What the endpoint's pattern captured. */
  match: RegExpMatchArray;
  /** Passes the request on to the sandbox, and resolves to its answer. */
  next(): Promise<unknown>;
}

interface EndpointDefinition {
  method: string;
  pattern: RegExp;
  key: string | symbol;
}

const KEY = 'nest-circuits:endpoints';

export const endpointsOf = (mock: object): EndpointDefinition[] =>
  (Reflect.getMetadata(KEY, mock) as EndpointDefinition[] | undefined) ?? [];

/**
 * Makes a method of a mock answer the requests whose path matches, ahead of the sandbox. The method gets a
 * `MockRequest`, and returns JSON or a `SandboxResponse`. `*` stands for any HTTP method.
 * @example @Endpoint('GET', /^\/incidents\/(\d+)\/members$/)
 */
export function Endpoint(method: string, pattern: RegExp | string): MethodDecorator {
  return (target, key) => {
    const own =
      (Reflect.getOwnMetadata(KEY, target) as EndpointDefinition[] | undefined) ?? endpointsOf(target);
    const inherited = endpointsOf(Object.getPrototypeOf(target) as object);
    const added = { method: method.toUpperCase(), pattern: new RegExp(pattern), key };
    // A subclass's endpoints are tried before those that it inherits.
    Reflect.defineMetadata(
      KEY,
      [...own.filter((one) => !inherited.includes(one)), added, ...inherited],
      target,
    );
  };
}

/** Asks the mocks, latest first, and then `fallback`. */
export async function askMocks(
  mocks: object[],
  request: SandboxRequest,
  fallback: () => unknown,
): Promise<unknown> {
  const mock = mocks.at(-1) as Record<string | symbol, (request: MockRequest) => unknown> | undefined;
  if (!mock) return fallback();
  const next = (): Promise<unknown> => askMocks(mocks.slice(0, -1), request, fallback);
  for (const { method, pattern, key } of endpointsOf(mock)) {
    const match = (method === '*' || method === request.method) && request.path.match(pattern);
    if (match) return mock[key]!({ ...request, match, next });
  }
  return next();
}
