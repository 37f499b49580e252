import { MAX_CONFLICTS, untilNoConflict } from './contention';
import { sameJson } from './get-put';
import type { Loose } from './org-types';
import type { RequestOptions } from './request-options';
import { SoarConflictError, SoarHttpError } from './soar-error';
import type { FieldConflict } from './soar-error';

/** For each field, the value that it is thought to have and the one it should get. Select values are labels. */
export type FieldChanges<Fields = Loose> = {
  [Name in keyof Fields]?: { from: Fields[Name] | null; to: Fields[Name] | null };
};

export interface PatchOptions extends RequestOptions {
  /**
   * What to do about a field that no longer has its `from` value: fail (the default), overwrite it, or call
   * a function that returns the value to set, or undefined to leave the field alone.
   */
  onConflict?: 'fail' | 'overwrite' | ((conflict: FieldConflict) => unknown);
}

interface PatchStatus {
  success?: boolean;
  message?: string;
  field_failures?: { field: string; actual_current_value: unknown }[];
}

export async function patch(
  request: string,
  send: (body: object) => Promise<PatchStatus | undefined>,
  changes: FieldChanges,
  onConflict: PatchOptions['onConflict'] = 'fail',
): Promise<void> {
  const pending = new Map(
    Object.entries(changes).flatMap(([field, change]) => (change ? [[field, change]] : [])),
  );
  for (let round = 1; pending.size; round++) {
    const body = {
      changes: [...pending].map(([field, { from, to }]) => ({
        field,
        old_value: { object: (from as unknown) ?? null },
        new_value: { object: (to as unknown) ?? null },
      })),
    };
    // A field conflict comes back as HTTP 200.
    const status = await untilNoConflict(() => send(body));
    if (status?.success !== false) return;
    const failures = status.field_failures?.filter(({ field }) => pending.has(field)) ?? [];
    if (!failures.length) throw new SoarHttpError(request, 200, status.message ?? 'the patch was refused');

    const conflicts: FieldConflict[] = [];
    for (const { field, actual_current_value: actual } of failures) {
      const { from: expected, to: wanted } = pending.get(field)!;
      pending.delete(field);
      if (!sameJson(actual, wanted)) conflicts.push({ field, expected, actual, wanted });
    }
    if ((conflicts.length && onConflict === 'fail') || round > MAX_CONFLICTS) {
      const fields = conflicts.map(({ field }) => field).join(', ');
      throw new SoarConflictError(request, `someone else changed ${fields} first`, conflicts);
    }
    for (const conflict of conflicts) {
      const to = typeof onConflict === 'function' ? await onConflict(conflict) : (conflict.wanted ?? null);
      if (to !== undefined) pending.set(conflict.field, { from: conflict.actual, to });
    }
  }
}
