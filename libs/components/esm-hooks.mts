import type { ResolveHook } from 'node:module';
import { isBare, SHARED_PACKAGES } from './shared-packages.js';

/** For ES modules, what module-hooks.ts does for `require`. */
export const resolve: ResolveHook = async (specifier, context, next) => {
  if (!isBare(specifier)) return next(specifier, context);
  const [own, host] = [{ ...context }, { ...context, parentURL: import.meta.url }];
  const [first, second] = SHARED_PACKAGES.test(specifier) ? [host, own] : [own, host];
  try {
    return await next(specifier, first);
  } catch (error) {
    return Promise.resolve(next(specifier, second)).catch(() => Promise.reject(error as Error));
  }
};
