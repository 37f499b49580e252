import type { Loose } from '../../rest';
import { same, shownValue, storedValue } from '../platform/field-values';
import type { Platform } from '../platform/platform';
import { badRequest, PlatformError } from '../platform/platform-error';
import type { StoredObject } from '../platform/records';
import { queryPaged, search } from './query';
import { SUCCESS } from './routes';
import type { Call, Routes } from './routes';

export function checkVersion(object: StoredObject, version: unknown): void {
  if (version === object.version) return;
  throw new PlatformError(
    409,
    `The ${object.type} has been changed by someone else. Its version is ${object.version}, not ${String(version)}.`,
  );
}

export function patchObject({ records }: Platform, object: StoredObject, call: Call): Loose {
  const { changes } = call.object();
  if (!Array.isArray(changes)) throw badRequest('A patch needs a list of changes.');
  const input: Loose = {};
  const failures: Loose[] = [];
  for (const change of changes as Loose[]) {
    const field = records.field(object.type, String(change.field?.name ?? change.field));
    // The value is under a key that names its kind: `object`, `text`, `id` and so on.
    const [from, to] = [change.old_value, change.new_value].map(
      (wrapped) => Object.values(wrapped ?? {})[0] ?? null,
    );
    const current: unknown = object.values[field.name];
    const actual = shownValue(field, current, call.format);
    if (!same(from, actual) && !same(storedValue(field, from), current)) {
      failures.push({ field: field.name, your_original_value: from, actual_current_value: actual });
    }
    (field.prefix ? (input[field.prefix] ??= {}) : input)[field.name] = to;
  }
  if (failures.length)
    return {
      ...SUCCESS,
      success: false,
      message: 'Some fields were changed by someone else.',
      field_failures: failures,
    };
  records.update(object, input, call.contextToken);
  return SUCCESS;
}

export function addIncidentRoutes(routes: Routes, platform: Platform): void {
  const { records, views, invocations } = platform;
  const incident = (call: Call): StoredObject => records.get('incident', call.params.incident!);
  const members = (object: StoredObject, call: Call): Loose => ({
    members: views.of(object, call.format).members as unknown,
    vers: object.version,
  });
  const replace = (call: Call, input: Loose): StoredObject => {
    checkVersion(incident(call), call.object().vers);
    return records.update(incident(call), input, call.contextToken);
  };

  routes
    .add('POST /search_ex', (call) => search(platform, call))
    .add('POST /incidents/query_paged', (call) =>
      queryPaged(platform, 'incident', records.all('incident'), call),
    )
    .add('GET /incidents', (call) => records.all('incident').map((object) => views.of(object, call.format)))
    .add('POST /incidents', (call) => {
      const { artifacts, comments, ...input } = call.object();
      const created = records.create('incident', input, {}, call.contextToken);
      for (const artifact of (artifacts ?? []) as Loose[])
        records.create('artifact', artifact, { incidentId: created.id }, call.contextToken);
      for (const note of (comments ?? []) as Loose[])
        records.create('note', note, { incidentId: created.id }, call.contextToken);
      return views.of(created, call.format);
    })
    .add('GET /incidents/:incident', (call) => views.of(incident(call), call.format))
    .add('PUT /incidents/:incident', (call) => views.of(replace(call, call.object()), call.format))
    .add('PATCH /incidents/:incident', (call) => patchObject(platform, incident(call), call))
    .add('DELETE /incidents/:incident', (call) => {
      records.delete(incident(call), call.contextToken);
      return SUCCESS;
    })
    .add('GET /incidents/:incident/members', (call) => members(incident(call), call))
    .add('PUT /incidents/:incident/members', (call) =>
      members(replace(call, { members: call.object().members as unknown }), call),
    )
    .add('POST /incidents/:incident/action_invocations', (call) => invoke(platform, incident(call), call))
    .add('GET /incidents/:incident/action_invocations', (call) => {
      const { id } = incident(call);
      return {
        entities: invocations.all
          .filter(({ incidentId }) => incidentId === id)
          .map((one) => ({ ...one, done: undefined })),
      };
    });
}

/** What the platform's page posts when an analyst picks a menu item. */
export function invoke({ rules }: Platform, object: StoredObject, call: Call): Loose {
  const { action_id, properties } = call.object();
  rules.trigger(rules.rule(action_id as number), object, (properties ?? {}) as Loose);
  return SUCCESS;
}
