import { EventEmitter } from 'node:events';
import { didYouMean } from '../../errors';
import type { Loose } from '../../rest';
import { defaultValue, isEmpty, same, shownValue, storedValue } from './field-values';
import type { Format } from './field-values';
import type { Field, OrgSetup } from './org-setup';
import { badRequest, notFound } from './platform-error';

/** An incident, or anything in one: a task, note, artifact, attachment, milestone or row. */
export interface StoredObject {
  /** For a row, the table's name. */
  type: string;
  id: number;
  incidentId: number;
  taskId?: number;
  version: number;
  createdAt: number;
  /** By field name, custom fields too. */
  values: Loose;
  /** What a client sent for fields that the sandbox does not simulate. It is handed back as it came. */
  extras: Loose;
  file?: { name: string; contentType: string; content: Buffer };
}

export interface Change {
  operation: 'created' | 'modified' | 'deleted';
  object: StoredObject;
  before: Loose;
  contextToken?: string;
}

type Place = Partial<Pick<StoredObject, 'incidentId' | 'taskId' | 'file'>>;

const READ_ONLY = new Set(['id', 'create_date']);

/** The sandbox's incidents and their contents, validated against the organisation's fields. */
export class Records extends EventEmitter<{ change: [Change] }> {
  readonly #byType = new Map<string, Map<number, StoredObject>>();
  #nextIncidentId = 2001;
  #nextId = 1;

  constructor(private readonly setup: OrgSetup) {
    super();
  }

  all(type: string, incidentId?: number): StoredObject[] {
    const all = [...this.#ofType(type).values()];
    return incidentId === undefined ? all : all.filter((object) => object.incidentId === incidentId);
  }

  get(type: string, id: number | string, incidentId?: number): StoredObject {
    const object = this.#ofType(type).get(Number(id));
    if (!object || (incidentId ?? object.incidentId) !== object.incidentId)
      throw notFound(`${type} with ID ${id}`);
    return object;
  }

  create(type: string, input: Loose, place: Place = {}, contextToken?: string): StoredObject {
    const defaults = Object.fromEntries(
      this.setup.fieldsOf(type).map((field) => [field.name, defaultValue(field)]),
    );
    const { values, extras } = this.#read(type, input, defaults, true);
    const id = type === 'incident' ? this.#nextIncidentId++ : this.#nextId++;
    const object: StoredObject = {
      type,
      id,
      incidentId: id,
      ...place,
      version: 1,
      createdAt: Date.now(),
      values,
      extras,
    };
    if (type === 'incident') Object.assign(values, { id, create_date: object.createdAt });
    this.#ofType(type).set(id, object);
    this.emit('change', { operation: 'created', object, before: {}, contextToken });
    return object;
  }

  /** Fields that `input` leaves out keep their values. An update that changes nothing fires no rule. */
  update(object: StoredObject, input: Loose, contextToken?: string): StoredObject {
    const before = object.values;
    const { values, extras } = this.#read(object.type, input, before, false);
    Object.assign(object.extras, extras);
    if (Object.keys(values).every((name) => same(values[name], before[name]))) return object;
    object.values = values;
    object.version++;
    this.emit('change', { operation: 'modified', object, before, contextToken });
    return object;
  }

  delete(object: StoredObject, contextToken?: string): void {
    this.emit('change', { operation: 'deleted', object, before: object.values, contextToken });
    this.#ofType(object.type).delete(object.id);
    if (object.type !== 'incident') return;
    for (const objects of this.#byType.values()) {
      for (const child of objects.values()) if (child.incidentId === object.id) objects.delete(child.id);
    }
  }

  field(type: string, name: string): Field {
    const field = this.setup.fields.get(`${type}/${name.replace(/^properties\./, '')}`);
    if (field) return field;
    const hint = didYouMean(
      name,
      this.setup.fieldsOf(type).map((known) => known.name),
    );
    throw badRequest(`Invalid field name: ${name}.${hint}`);
  }

  /** The object's fields as a client sees them, with custom ones under `properties`. */
  show({ type, values, extras }: Pick<StoredObject, 'type' | 'values' | 'extras'>, format: Format): Loose {
    const shown: Loose = { ...structuredClone(extras), ...(type === 'incident' && { properties: {} }) };
    for (const field of this.setup.fieldsOf(type)) {
      const holder = field.prefix ? (shown[field.prefix] ??= {}) : shown;
      holder[field.name] = shownValue(field, values[field.name], format);
    }
    return shown;
  }

  #read(type: string, input: Loose, base: Loose, creating: boolean): Pick<StoredObject, 'values' | 'extras'> {
    const fields = this.setup.fieldsOf(type);
    const values = { ...base };
    for (const name of Object.keys(input.properties ?? {})) {
      if (type === 'incident' && this.field(type, name).prefix !== 'properties')
        throw badRequest(`${name} is not a custom field.`);
    }
    for (const field of fields) {
      if (field.prefix === 'properties' && field.name in input)
        throw badRequest(`The custom field ${field.name} belongs under properties.`);
      const given: unknown = (field.prefix ? input[field.prefix] : input)?.[field.name];
      if (given === undefined || (type === 'incident' && READ_ONLY.has(field.name))) continue;
      const value = storedValue(field, given);
      if (!same(value, base[field.name])) values[field.name] = value;
    }

    const closed = type === 'incident' && values.plan_status === 'C';
    const missing = fields.filter(
      ({ required, name }) =>
        isEmpty(values[name]) &&
        (required === 'close' ? closed : required && (creating || !isEmpty(base[name]))),
    );
    if (missing.length)
      throw badRequest(
        `The following fields are required: ${missing.map(({ name }) => `'${name}'`).join(', ')}`,
      );
    const known = new Set(fields.map((field) => field.prefix ?? field.name));
    return { values, extras: Object.fromEntries(Object.entries(input).filter(([name]) => !known.has(name))) };
  }

  #ofType(type: string): Map<number, StoredObject> {
    return this.#byType.get(type) ?? this.#byType.set(type, new Map()).get(type)!;
  }
}
