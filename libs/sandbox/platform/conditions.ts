import type { ExportedField, RuleCondition } from '../../org';
import type { Loose } from '../../rest';
import { isEmpty, same, storedValue } from './field-values';
import { badRequest } from './platform-error';

/** A field's value now and, for a rule, before the change. */
export interface Subject {
  field?: ExportedField;
  now: unknown;
  before?: unknown;
}

/** Conditions name select values by label or by id; values are stored by id. */
function comparable(field: ExportedField | undefined, value: unknown): unknown {
  if (!field?.input_type.includes('select')) return value;
  try {
    return storedValue({ ...field, input_type: 'select' }, value);
  } catch {
    return value;
  }
}

/** Tests a condition of a rule or of a query. */
export function meets({ method, value }: RuleCondition, subject: Subject): boolean {
  const { field, before } = subject;
  const now: unknown = (subject.now as Loose | null)?.content ?? subject.now;
  const wanted = [value as unknown].flat().map((item) => comparable(field, item));
  const has = (actual: unknown): boolean =>
    [actual].flat().some((item) => wanted.some((one) => same(item, one)));
  const equal = Array.isArray(now) ? now.length === wanted.length && now.every(has) : has(now);
  const ordered = (test: (a: number, b: number) => boolean): boolean =>
    !isEmpty(now) && test(now as number, wanted[0] as number);

  switch (method) {
    case 'equals':
      return equal;
    case 'in':
      return has(now);
    case 'contains':
      return typeof now === 'string' ? now.toLowerCase().includes(String(value).toLowerCase()) : has(now);
    case 'has_a_value':
      return !isEmpty(now);
    case 'lt':
      return ordered((a, b) => a < b);
    case 'lte':
      return ordered((a, b) => a <= b);
    case 'gt':
      return ordered((a, b) => a > b);
    case 'gte':
      return ordered((a, b) => a >= b);
    case 'changed':
      return !same(now, before);
    case 'changed_to':
      return !same(now, before) && equal;
    case 'not_changed_to':
      return !same(now, before) && !equal;
    case 'value_added':
      return has(now) && !has(before);
    default:
      if (method?.startsWith('not_'))
        return !meets({ method: method.slice(4), value: value as unknown }, subject);
      throw badRequest(`The sandbox does not know the condition method "${method}".`);
  }
}
