import { untilNoConflict } from './contention';
import { exactCopy, hasLongNumber, passAllDigits, stringifyExactly } from './exact-numbers';
import type { KeyedMutex } from './keyed-mutex';
import type { Loose } from './org-types';
import type { RequestOptions } from './request-options';
import { SoarConflictError, SoarConnectionError } from './soar-error';

/**
 * Changes the object in place, or returns a changed copy. It runs again after a conflict.
 * To decline, change nothing: then nothing is sent.
 */
export type Change<T> = (current: T) => unknown;

interface Resource {
  path: string;
  read(): Promise<Loose>;
  write(json: string): Promise<Loose>;
}

/** A slow change, or an update that waits for the platform, holds up no other that is in a hurry for longer than this. */
export const TURN_MS = 10_000;

export const sameJson = (a: unknown, b: unknown): boolean =>
  JSON.stringify(a ?? null) === JSON.stringify(b ?? null);

/** `(incident) => (incident.description = {…})` returns an object too, but not a copy of the incident. */
function isCopy(value: unknown, original: Loose): value is Loose {
  return isRecord(value) && value.id === original.id && value.vers === original.vers;
}

const isRecord = (value: unknown): value is Loose =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const isThenable = (value: unknown): boolean => isRecord(value) && typeof value.then === 'function';

/** Whether `current` is as `expected` in every place where `other` differs from that. */
function agrees(current: unknown, expected: unknown, other: unknown): boolean {
  if (sameJson(expected, other) || sameJson(current, expected)) return true;
  if (!isRecord(current) || !isRecord(expected) || !isRecord(other)) return false;
  return Object.keys({ ...expected, ...other }).every((key) =>
    agrees(current[key], expected[key], other[key]),
  );
}

export async function getPut(
  resource: Resource,
  change: Change<Loose>,
  mutex: KeyedMutex,
  options?: RequestOptions,
): Promise<Loose> {
  const attempt = async (unlock: () => void): Promise<Loose> => {
    const current = await resource.read();
    const before = JSON.stringify(current);
    // The change may replace the very object that the digits are kept beside.
    const untouched = hasLongNumber(before) && exactCopy(current);
    let returned = change(current);
    if (isThenable(returned)) {
      const slow = setTimeout(unlock, TURN_MS).unref();
      returned = await Promise.resolve(returned).finally(() => clearTimeout(slow));
    }
    const changed = isCopy(returned, current) ? returned : current;
    const after = JSON.stringify(changed);
    if (after === before) return changed;
    passAllDigits(current, changed);
    if (untouched) passAllDigits(untouched, changed);
    try {
      return await resource.write(stringifyExactly(changed, after));
    } catch (error) {
      if (!(error instanceof SoarConflictError && error.mayBeOwnWrite)) throw error;
      // The conflict may be with our own PUT, whose answer was lost. The change must not be made twice.
      const latest = await resource.read().catch(() => undefined);
      const original = JSON.parse(before) as Loose;
      if (latest && agrees(latest, changed, original)) return latest;
      // The platform stores some values in another form, so only one new version with none of ours is surely another's.
      if (latest?.vers === original.vers + 1 && agrees(latest, original, changed)) throw error;
      throw new SoarConnectionError(
        `PUT ${resource.path} got no clear answer, and the object has changed since. The update may have been made.`,
        true,
      );
    }
  };

  // Of n rivals only one wins each round, so those in this host line up.
  return mutex.run(resource.path, options, (unlock) => untilNoConflict(() => attempt(unlock)));
}
