import { SetupError } from '../errors';
import { segments } from '../rest';
import type { Loose, SoarClient } from '../rest';
import { mergeExports, partsOf, withUuidsOf } from './merge-exports';
import type { Exported, ExportedField, OrgExport } from './org-export';
import { checkExport, warnOfSkipped } from './read-export';

/** What importing would do to the organisation. */
export interface ImportPlan {
  changes: { verb: 'add' | 'update'; part: string; key: string; differs: string[] }[];
  /** The destinations that do not list the account yet. */
  grants: string[];
  payload: OrgExport;
}

/** What the platform assigns or keeps track of by itself. */
const ASSIGNED =
  /^(id|uuid|type_id|version|tags|users|api_keys|creator.*|implied|.*_principals|last_modified_.*|(create|created|update)_date|workflow_id|actions)$/;

/** The platform refuses an import with no incident type and no incident field, so IBM's tools always send these. */
const PLACEHOLDER_TYPE = {
  ...{ export_key: 'Customization Packages (internal)', name: 'Customization Packages (internal)', id: 0 },
  ...{
    uuid: 'bfeec2d4-3770-11e8-ad39-4a0004044aa0',
    enabled: false,
    system: false,
    hidden: false,
    parent_id: null,
  },
};
const PLACEHOLDER_FIELD: ExportedField = {
  ...{
    export_key: 'incident/internal_customizations_field',
    name: 'internal_customizations_field',
    id: 0,
    type_id: 0,
  },
  ...{
    uuid: 'bfeec2d4-3770-11e8-ad39-4a0004044aa1',
    text: 'Customizations Field (internal)',
    input_type: 'text',
  },
  ...{ internal: true, read_only: true, values: [] },
};

/** Whether `actual` has all that `wanted` says. The platform adds defaults of its own. */
function covers(actual: unknown, wanted: unknown): boolean {
  if (typeof wanted !== 'object' || wanted === null) return (actual ?? '') === (wanted ?? '');
  if (!Array.isArray(wanted)) return !differences((actual ?? {}) as Loose, wanted).length;
  const items = (actual ?? []) as unknown[];
  return items.length === wanted.length && wanted.every((item, index) => covers(items[index], item));
}

function differences(actual: Loose, wanted: Loose): string[] {
  const assigned = (key: string): boolean => ASSIGNED.test(key) || (key === 'value' && 'label' in wanted);
  return Object.keys(wanted).filter((key) => !assigned(key) && !covers(actual[key], wanted[key]));
}

/** An import replaces a field, so the select values that the organisation has added must go along. */
function keepValues(wanted: ExportedField, existing: ExportedField | undefined): void {
  if (!existing) return;
  if (existing.input_type !== wanted.input_type) {
    throw new SetupError(
      `The field ${wanted.export_key} is of type ${existing.input_type} in the organisation, but is defined as ${wanted.input_type}. ` +
        'A type cannot be changed: rename one of them.',
    );
  }
  wanted.values = [
    ...existing.values,
    ...wanted.values.filter(({ label }) => !existing.values.some((value) => value.label === label)),
  ];
}

export async function currentExport(soar: SoarClient): Promise<OrgExport> {
  const parts = { layouts: false, actions: true, phases_and_tasks: true, playbooks: true };
  return warnOfSkipped(
    checkExport(
      await soar.post('/configurations/exports', parts, { repeatable: true }),
      "The platform's answer",
    ),
  );
}

async function destinationsToGrant(
  soar: SoarClient,
  names: string[],
): Promise<{ name: string; updated?: Loose }[]> {
  const { apiKeyHandle, userId } = await soar.session();
  const [list, id] = apiKeyHandle === undefined ? ['users', userId] : ['api_keys', apiKeyHandle];
  const { entities } = await soar.get<{ entities: Loose[] }>('/message_destinations');
  return names.flatMap((name) => {
    const destination = entities.find((entity) => entity.programmatic_name === name);
    const members = (destination?.[list] ?? []) as unknown[];
    return members.includes(id)
      ? []
      : { name, updated: destination && { ...destination, [list]: [...members, id] } };
  });
}

/** `wanted`, keeping what the organisation has added to the same objects. */
function fittedTo(current: OrgExport, wanted: OrgExport): OrgExport {
  const payload = withUuidsOf(current, wanted);
  for (const field of payload.fields)
    keepValues(
      field,
      current.fields.find(({ export_key }) => export_key === field.export_key),
    );
  for (const table of payload.types) {
    const columns = current.types.find(({ export_key }) => export_key === table.export_key)?.fields ?? {};
    for (const [name, column] of Object.entries(table.fields)) {
      keepValues(column, columns[name]);
      column.uuid = columns[name]?.uuid ?? column.uuid;
    }
    table.fields = { ...columns, ...table.fields };
  }
  for (const destination of payload.message_destinations) {
    // Who may use a destination is the organisation's business, not that of whoever made the export.
    const { users = [], api_keys = [] } =
      current.message_destinations.find(({ export_key }) => export_key === destination.export_key) ??
      ({} as Loose);
    Object.assign(destination, { users: users as unknown, api_keys: api_keys as unknown });
  }
  return payload;
}

/** The organisation as it would be after importing `wanted`. */
export const afterImport = (current: OrgExport, wanted: OrgExport): OrgExport =>
  mergeExports([current, fittedTo(current, wanted)]);

export async function planImport(
  soar: SoarClient,
  wanted: OrgExport,
  current: OrgExport,
): Promise<ImportPlan> {
  const payload = fittedTo(current, wanted);
  const changes = partsOf(payload).flatMap(([part, items]) =>
    items.flatMap((item): ImportPlan['changes'] => {
      if (item.internal || item.export_key === PLACEHOLDER_TYPE.export_key) return [];
      const existing = (current[part] as Exported[] | null | undefined)?.find(
        ({ export_key }) => export_key === item.export_key,
      );
      const differs = existing ? differences(existing, item) : [];
      return existing && !differs.length
        ? []
        : [{ verb: existing ? 'update' : 'add', part, key: item.export_key, differs }];
    }),
  );
  const withOne = <T extends Exported>(items: T[], one: T): T[] =>
    items.some(({ export_key }) => export_key === one.export_key) ? items : [...items, one];
  payload.incident_types = withOne(payload.incident_types ?? [], PLACEHOLDER_TYPE);
  payload.fields = withOne(payload.fields, PLACEHOLDER_FIELD);
  payload.server_version ??= current.server_version;
  payload.export_date ??= Date.now();
  payload.id ??= 1;
  const grants = await destinationsToGrant(
    soar,
    payload.message_destinations.map(({ programmatic_name }) => programmatic_name),
  );
  return { changes, grants: grants.map(({ name }) => name), payload };
}

/** Resolves to what the platform had to say about the import. */
export async function applyPlan(soar: SoarClient, { changes, payload }: ImportPlan): Promise<string[]> {
  let messages: Loose[] = [];
  if (changes.length) {
    const pending = await soar.post<Loose>('/configurations/imports', payload);
    messages = (pending.messages ?? []) as Loose[];
    if (pending.status !== 'PENDING')
      throw new SetupError(`The platform did not take the import: ${JSON.stringify(messages)}`);
    await soar.put(segments`/configurations/imports/${pending.id as number}`, {
      ...pending,
      status: 'ACCEPTED',
    });
  }
  for (const { name, updated } of await destinationsToGrant(
    soar,
    payload.message_destinations.map(({ programmatic_name }) => programmatic_name),
  )) {
    if (!updated)
      throw new SetupError(`The destination ${name} is not in the organisation after the import.`);
    await soar.put(segments`/message_destinations/${updated.id as number}`, updated);
  }
  return messages.map((message) => String(message.text ?? message.message ?? JSON.stringify(message)));
}
