import { untilNoConflict } from './contention';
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
  write(changed: Loose): Promise<Loose>;
}

/** A slow change, or an update that waits for the platform, holds up no other that is in a hurry for longer than this. */
export const TURN_MS = 10_000;

export const sameJson = (a: unknown, b: unknown): boolean =>
  JSON.stringify(a ?? null) === JSON.stringify(b ?? null);

/** `(incident) => (incident.description = {…})` returns an object too, but not a copy of the incident. */
function isCopy(value: unknown, original: Loose): value is Loose {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false;
  return (value as Loose).id === original.id && (value as Loose).vers === original.vers;
}

/** Whether `current` holds every difference between `before` and `after`. */
function holds(current: unknown, before: unknown, after: unknown): boolean {
  if (sameJson(before, after) || sameJson(current, after)) return true;
  if (![current, before, after].every((value) => value && typeof value === 'object' && !Array.isArray(value)))
    return false;
  return Object.keys(after as Loose).every((key) =>
    holds((current as Loose)[key], (before as Loose)[key], (after as Loose)[key]),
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
    const slow = setTimeout(unlock, TURN_MS).unref();
    const returned = await Promise.resolve(current)
      .then(change)
      .finally(() => clearTimeout(slow));
    const changed = isCopy(returned, current) ? returned : current;
    if (JSON.stringify(changed) === before) return changed;
    try {
      return await resource.write(changed);
    } catch (error) {
      if (!(error instanceof SoarConflictError && error.mayBeOwnWrite)) throw error;
      // The conflict may be with our own PUT, whose answer was lost. The change must not be made twice.
      const latest = await resource.read();
      if (holds(latest, JSON.parse(before), changed)) return latest;
      // One new version that lacks our change is someone else's. After several, ours may be among them.
      if (latest.vers === current.vers + 1) throw error;
      throw new SoarConnectionError(
        `PUT ${resource.path} got no clear answer, and others have changed the object since.`,
        true,
      );
    }
  };

  // Of n rivals only one wins each round, so those in this host line up.
  return mutex.run(resource.path, options, (unlock) => untilNoConflict(() => attempt(unlock)));
}
