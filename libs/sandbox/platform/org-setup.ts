import { destinationNamed, displayName, layOver, ownerOf, withDefaults } from '../../org';
import type {
  Exported,
  ExportedDestination,
  ExportedField,
  ExportedFunction,
  ExportedRule,
  ExportedTable,
  OrgExport,
} from '../../org';
import { API_KEY_HANDLE, OBJECT_TYPES, standardFields, USER } from './standard-fields';

export type Field = ExportedField & { id: number };
export type Rule = ExportedRule & { id: number };
export type Destination = ExportedDestination & { id: number; users: number[]; api_keys: number[] };

/** Objects of one kind by their export key. One that is replaced keeps its id. */
class Catalog<Item extends Exported> extends Map<string, Item & { id: number }> {
  constructor(private nextId = 1) {
    super();
  }

  put(item: Item): Item & { id: number } {
    const stored = { ...structuredClone(item), id: this.get(item.export_key)?.id ?? this.nextId++ };
    this.set(item.export_key, stored);
    return stored;
  }

  get all(): (Item & { id: number })[] {
    return [...this.values()];
  }

  /** By id or by name. */
  lookUp(handle: string | number): (Item & { id: number }) | undefined {
    return this.get(String(handle)) ?? this.all.find((item) => String(item.id) === String(handle));
  }
}

/** How the sandbox's organisation is set up: its fields, tables, destinations, rules and functions. */
export class OrgSetup {
  readonly fields = new Catalog<ExportedField>();
  readonly tables = new Catalog<ExportedTable>(1000);
  readonly destinations = new Catalog<ExportedDestination & Pick<Destination, 'users' | 'api_keys'>>();
  readonly inbound = new Catalog<ExportedDestination>();
  readonly rules = new Catalog<ExportedRule>();
  readonly functions = new Catalog<ExportedFunction>();
  /** Parts of imports that the sandbox keeps without simulating, such as workflows. */
  readonly #inert = new Map<string, Catalog<Exported>>();
  /** Changes to the platform's own tasks. They have no key: an import's list stands in for all of them. */
  #overrides: unknown[] = [];
  #nextValue = 100;

  constructor() {
    for (const field of standardFields()) this.fields.put(field);
  }

  fieldsOf(type: string): Field[] {
    return this.fields.all.filter((field) => ownerOf(field) === type);
  }

  objectTypeId(type: string): number | undefined {
    return Object.hasOwn(OBJECT_TYPES, type) ? OBJECT_TYPES[type] : this.tables.get(type)?.id;
  }

  /** Lays `source` over the set-up as `customize` would, and admits the account to its destinations. */
  configure(source: OrgExport): void {
    const current = this.export();
    // An organisation's own standard fields take the place of ours.
    current.fields = current.fields.filter((field) => !field.internal);
    const { overrides, ...fitted } = withDefaults(layOver(current, source));
    this.import(
      { ...fitted, ...(overrides?.length && { overrides: overrides as unknown }) } as OrgExport,
      true,
    );
  }

  /** Adds or replaces what an export holds. Unless `grant` is set, a new destination admits nobody yet. */
  import(source: OrgExport, grant: boolean): void {
    const {
      message_destinations,
      inbound_destinations,
      fields,
      types,
      functions,
      actions,
      overrides,
      ...rest
    } = source;
    if (Array.isArray(overrides)) this.#overrides = structuredClone(overrides);
    for (const destination of message_destinations) {
      const { users = [], api_keys = [] } = this.destinations.get(destination.export_key) ?? {};
      const access = grant ? { users: [USER.id], api_keys: [API_KEY_HANDLE] } : { users, api_keys };
      this.destinations.put({ ...destination, ...access });
    }
    for (const destination of inbound_destinations) this.inbound.put(destination);
    for (const field of fields) this.#putField(field);
    for (const table of types) {
      this.tables.put(table);
      for (const column of Object.values(table.fields))
        this.#putField({ ...column, export_key: `${table.type_name}/${column.name}` });
    }
    for (const definition of functions) this.functions.put(definition);
    // Kept by API name, so that a rule follows a destination that is renamed.
    const apiName = (name: string): string =>
      destinationNamed(this.destinations.all, name)?.export_key ?? name;
    for (const rule of actions)
      this.rules.put({ ...rule, message_destinations: rule.message_destinations.map(apiName) });
    for (const [part, items] of Object.entries(rest)) {
      if (!Array.isArray(items)) continue;
      if (!this.#inert.has(part)) this.#inert.set(part, new Catalog());
      for (const item of items as Exported[]) if (item?.export_key) this.#inert.get(part)!.put(item);
    }
    this.#extend('artifact/type', rest.incident_artifact_types);
    this.#extend('incident/incident_type_ids', rest.incident_types);
    this.#extend('incident/phase_id', rest.phases);
    this.#extend('task/phase_id', rest.phases);
  }

  export(): OrgExport {
    const shown = (name: string): string =>
      this.destinations.has(name) ? displayName(this.destinations.get(name)!) : name;
    return structuredClone({
      ...Object.fromEntries([...this.#inert].map(([part, items]) => [part, items.all])),
      export_format_version: 2,
      export_date: Date.now(),
      server_version: SERVER_VERSION,
      message_destinations: this.destinations.all,
      inbound_destinations: this.inbound.all,
      fields: this.fields.all.filter((field) => !this.tables.has(ownerOf(field))),
      types: this.tables.all,
      functions: this.functions.all,
      actions: this.rules.all.map((rule) => ({
        ...rule,
        message_destinations: rule.message_destinations.map(shown),
      })),
      overrides: this.#overrides,
    });
  }

  /** Select values get ids of our own, and keep them from one import to the next. */
  #putField(field: ExportedField): void {
    const earlier = this.fields.get(field.export_key);
    // An export lists no values for a standard field whose values are objects of their own, such as phases.
    const values = earlier?.internal && !field.values.length ? earlier.values : field.values;
    this.fields.put({
      ...field,
      values: values.map((value) => ({
        enabled: true,
        ...value,
        value: earlier?.values.find(({ label }) => label === value.label)?.value ?? this.#nextValue++,
      })),
    });
  }

  #extend(key: string, items: unknown): void {
    const field = this.fields.get(key);
    for (const { name, enabled } of Array.isArray(items) ? (items as Exported[]) : []) {
      if (enabled === false || field?.values.some(({ label }) => label === name)) continue;
      field?.values.push({ value: this.#nextValue++, label: name as string, enabled: true });
    }
  }
}

export const SERVER_VERSION = {
  v: 51,
  r: 0,
  m: 0,
  f: 0,
  build_number: 0,
  major: 0,
  minor: 0,
  version: '51.0.0.0.0',
};
