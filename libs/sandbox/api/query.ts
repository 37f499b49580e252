import type { Loose, Query } from '../../rest';
import { meets } from '../platform/conditions';
import type { Platform } from '../platform/platform';
import type { StoredObject } from '../platform/records';
import type { Call } from './routes';

/** Less than our client asks for, as a platform's limit may be, so that callers must really page. */
const MAX_PAGE = 50;

export function queryPaged(
  { records, views }: Platform,
  type: string,
  objects: StoredObject[],
  call: Call,
): Loose {
  const { filters = [], sorts = [], start = 0, length } = call.object() as Query & { start?: number };
  const fieldOf = (name: string): ReturnType<typeof records.field> | undefined =>
    name === 'id' ? undefined : records.field(type, name);
  const valueOf = (object: StoredObject, name: string): number =>
    (name === 'id' ? object.id : object.values[fieldOf(name)!.name]) as number;
  for (const { field_name } of [...filters.flatMap((filter) => filter.conditions), ...sorts])
    fieldOf(field_name);

  const passes = (object: StoredObject, { conditions }: (typeof filters)[number]): boolean =>
    conditions.every((test) =>
      meets(test, { field: fieldOf(test.field_name), now: valueOf(object, test.field_name) }),
    );
  const matches = objects.filter(
    (object) => !filters.length || filters.some((filter) => passes(object, filter)),
  );
  for (const { field_name: name, type: direction } of [...sorts].reverse()) {
    const sign = direction === 'desc' ? -1 : 1;
    matches.sort(
      (a, b) =>
        sign * (Number(valueOf(a, name) > valueOf(b, name)) - Number(valueOf(a, name) < valueOf(b, name))),
    );
  }
  const page = matches.slice(start, start + Math.min(length && length > 0 ? length : MAX_PAGE, MAX_PAGE));
  return {
    recordsTotal: objects.length,
    recordsFiltered: matches.length,
    data: page.map((object) => views.of(object, call.format)),
  };
}

export function search({ records, views }: Platform, call: Call): Loose {
  const {
    query = '',
    types,
    org_id,
  } = call.object() as { query?: string; types?: string[]; org_id?: number };
  const words = String(query).toLowerCase().replaceAll('"', '').split(/\s+/);
  const results = (
    types?.length ? types : ['incident', 'task', 'note', 'artifact', 'attachment', 'milestone']
  )
    .flatMap((type) => records.all(type))
    .filter(({ values }) =>
      words.every((word) => JSON.stringify(Object.values(values)).toLowerCase().includes(word)),
    )
    .map((object) => ({
      type_id: object.type,
      org_id,
      obj_id: object.id,
      inc_id: object.incidentId,
      result: views.of(object, call.format),
    }));
  return { results };
}
