import { SetupError } from '../errors';
import { readJson } from '../files';
import type { Handle, Loose } from '../rest';
import type { RuleCondition } from './definitions';

export interface Exported extends Loose {
  export_key: string;
  uuid?: string;
  /** Made up for a handler whose rule or function nobody defined. In the sandbox, its form takes any field. */
  implied?: boolean;
}

export interface ExportedField extends Exported {
  name: string;
  input_type: string;
  prefix?: string | null;
  required?: 'always' | 'close';
  values: { value?: Handle; label: string; enabled?: boolean; default?: boolean }[];
}

export interface ExportedTable extends Exported {
  type_name: string;
  fields: Record<string, ExportedField>;
}

/** A place in a form. For a field, `content` is its uuid. */
export interface ViewItem extends Loose {
  element: string;
  content: string;
}

export interface ExportedFunction extends Exported {
  name: string;
  destination_handle: string;
  view_items: ViewItem[];
}

export interface ExportedRule extends Exported {
  name: string;
  /** 0 is automatic and 1 is a menu item. */
  type: number;
  object_type: string;
  conditions: RuleCondition[];
  message_destinations: string[];
  view_items: ViewItem[];
}

export interface ExportedDestination extends Exported {
  programmatic_name: string;
}

/** An organisation's set-up as the platform exports and imports it: an `export.res`. */
export interface OrgExport extends Loose {
  message_destinations: ExportedDestination[];
  inbound_destinations: ExportedDestination[];
  fields: ExportedField[];
  types: ExportedTable[];
  functions: ExportedFunction[];
  actions: ExportedRule[];
}

/** The parts that we read, with the text that each of their items must have. */
const PARTS = {
  message_destinations: ['programmatic_name'],
  inbound_destinations: ['programmatic_name'],
  fields: ['export_key', 'name', 'input_type'],
  types: ['type_name'],
  functions: ['name'],
  actions: ['name'],
};

/** The type that a field belongs to: `incident`, `actioninvocation`, `__function` or a table. */
export const ownerOf = (field: ExportedField): string => field.export_key.split('/')[0]!;

/** The fields of a function's or a rule's form, in order. */
export function formFields(form: { view_items: ViewItem[] }, fields: ExportedField[]): ExportedField[] {
  return form.view_items.flatMap((item) => fields.find((field) => field.uuid === item.content) ?? []);
}

/** Checks an export's shape, and fills in the lists that the platform leaves null. */
export function checkExport(value: unknown, source: string): OrgExport {
  const refuse = (why: string): SetupError =>
    new SetupError(
      `${source} is not an organisation export: ${why}. Make one under Administrator Settings > Organization > Export.`,
    );
  if (typeof value !== 'object' || !value || !('export_format_version' in value))
    throw refuse('it has no export_format_version');
  const parts = Object.entries(PARTS).map(([part, names]) => {
    const items: unknown = (value as Loose)[part] ?? [];
    if (!Array.isArray(items)) throw refuse(`its ${part} is not a list`);
    for (const name of names) {
      if (items.some((item: Loose | null) => typeof item?.[name] !== 'string'))
        throw refuse(`one of its ${part} has no ${name}`);
    }
    return [part, items.map((item: Loose) => ({ export_key: item[names[0]!], ...item }))];
  });
  const result = structuredClone({ ...value, ...Object.fromEntries(parts) }) as OrgExport;
  for (const table of result.types) table.fields ??= {};
  for (const field of [...result.fields, ...result.types.flatMap((table) => Object.values(table.fields))])
    field.values ??= [];
  for (const form of [...result.functions, ...result.actions]) form.view_items ??= [];
  for (const rule of result.actions) {
    rule.conditions ??= [];
    rule.message_destinations ??= [];
  }
  return result;
}

export const readExport = (file: string): OrgExport => checkExport(readJson(file), file);
