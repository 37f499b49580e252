import { didYouMean } from '../../errors';
import { formFields } from '../../org';
import type { ExportedField, RuleCondition } from '../../org';
import type { Loose } from '../../rest';
import { meets } from './conditions';
import { contextToken, rulesBehind } from './context-token';
import { isEmpty, labelOf, shownValue, storedValue } from './field-values';
import type { Invocations, SandboxInvocation } from './invocations';
import type { OrgSetup, Rule } from './org-setup';
import { badRequest, notFound, PlatformError } from './platform-error';
import type { Change, Records, StoredObject } from './records';
import { OBJECT_TYPES, USER } from './standard-fields';
import type { Views } from './views';

const AUTOMATIC = 0;

/** Checks what someone filled into a form, and returns the stored values. */
function fillForm(fields: ExportedField[], given: Loose, formName: string): Loose {
  const names = fields.map((field) => field.name);
  const stray = Object.keys(given).find((name) => !names.includes(name));
  if (stray) throw badRequest(`${formName} has no field ${stray}.${didYouMean(stray, names)}`);
  const missing = fields.find((field) => field.required && isEmpty(given[field.name]));
  if (missing) throw badRequest(`${formName} requires the field ${missing.name}.`);
  return Object.fromEntries(fields.map((field) => [field.name, storedValue(field, given[field.name])]));
}

/** The labels of the select values that are in use. */
function typeInfo(fields: ExportedField[], values: Loose): Loose {
  const entries = fields.map((field) => {
    const ids = field.values.length ? [values[field.name] ?? []].flat() : [];
    const labels = ids.map((id: unknown) => [id, { value: id, label: labelOf(field, id), enabled: true }]);
    return [field.name, { id: field.id as number, values: Object.fromEntries(labels) as Loose }];
  });
  return { fields: Object.fromEntries(entries) as Loose };
}

/** Fires rules and calls functions. Workflows, playbooks and scripts are not simulated. */
export class RuleEngine {
  constructor(
    private readonly setup: OrgSetup,
    private readonly records: Records,
    private readonly views: Views,
    private readonly invocations: Invocations,
  ) {
    records.on('change', (change) => this.#react(change));
  }

  rule(handle: string | number): Rule {
    const rule = this.setup.rules.lookUp(handle);
    if (rule) return rule;
    throw notFound(`the rule "${handle}".${didYouMean(String(handle), this.setup.rules.keys())}`);
  }

  /** Fires a rule as an analyst does from a menu, once for each of its destinations. */
  trigger(rule: Rule, object: StoredObject, properties: Loose = {}): SandboxInvocation[] {
    if (rule.object_type !== object.type)
      throw badRequest(`The rule "${rule.name}" is for ${rule.object_type}, not ${object.type}.`);
    if (!rule.message_destinations.length) {
      throw badRequest(
        `The rule "${rule.name}" has no message destination, and the sandbox runs no workflows.`,
      );
    }
    const values = rule.implied
      ? properties
      : fillForm(formFields(rule, this.setup.fields.all), properties, `The rule "${rule.name}"`);
    return this.#fire(rule, object, [], values);
  }

  callFunction(name: string, inputs: Loose): SandboxInvocation {
    const definition = this.setup.functions.get(name);
    if (!definition)
      throw notFound(`the function "${name}".${didYouMean(name, this.setup.functions.keys())}`);
    const fields = formFields(definition, this.setup.fields.all);
    const values = definition.implied ? inputs : fillForm(fields, inputs, `The function ${name}`);
    const shown = fields
      .filter((field) => field.name in inputs)
      .map((field) => [
        field.name,
        shownValue(field, values[field.name], { handles: 'objects', text: 'objects' }),
      ]);
    const workflow = { name: 'Sandbox', programmatic_name: 'sandbox', workflow_id: 1 };
    const message = {
      function: { id: definition.id, name, display_name: definition.display_name as string },
      inputs: definition.implied ? inputs : (Object.fromEntries(shown) as Loose),
      principal: USER,
      groups: [],
      workflow,
      workflow_instance: { workflow, workflow_instance_id: 1 },
      playbook_instance: null,
    };
    const target = { kind: 'function' as const, name, destination: definition.destination_handle };
    return this.invocations.send(
      { ...target, incidentId: values.incident_id as number | undefined },
      message,
      contextToken([]),
    );
  }

  #react(change: Change): void {
    const behind = rulesBehind(change.contextToken);
    for (const rule of this.setup.rules.all) {
      if (rule.type !== AUTOMATIC || rule.enabled === false || rule.object_type !== change.object.type)
        continue;
      if (behind.includes(rule.id)) continue;
      if (
        change.operation === 'deleted' &&
        !rule.conditions.some(({ method }) => method === 'object_removed')
      )
        continue;
      const holds = (condition: RuleCondition): boolean => this.#holds(condition, change);
      const any = rule.logic_type === 'any' && rule.conditions.length;
      if (any ? rule.conditions.some(holds) : rule.conditions.every(holds)) {
        this.#fire(rule, change.object, behind, {}, change.operation);
      }
    }
  }

  #holds(condition: RuleCondition, { operation, object, before }: Change): boolean {
    if (condition.method === 'object_added') return operation === 'created';
    if (condition.method === 'object_removed') return operation === 'deleted';
    const steps = (condition.field_name ?? '').split('.');
    const name = steps.at(-1)!;
    const subject = steps[0] === 'incident' ? this.records.get('incident', object.incidentId) : object;
    const field = this.setup.fields.get(`${subject.type}/${name}`);
    try {
      return meets(condition, {
        field,
        now: subject.values[name],
        before: (subject === object ? before : subject.values)[name],
      });
    } catch (error) {
      // An imported rule with a test that we do not simulate must not break every update.
      if (error instanceof PlatformError) return false;
      throw error;
    }
  }

  #fire(
    rule: Rule,
    object: StoredObject,
    behind: number[],
    properties: Loose,
    operation?: string,
  ): SandboxInvocation[] {
    const incident = this.records.get('incident', object.incidentId);
    const form = formFields(rule, this.setup.fields.all);
    const isRow = !Object.hasOwn(OBJECT_TYPES, object.type);
    const row = isRow ? this.#row(object) : null;
    const message = {
      ...Object.fromEntries(
        Object.keys(OBJECT_TYPES).map((type) => [type, type === object.type ? this.views.of(object) : null]),
      ),
      action_id: rule.id,
      object_type: this.setup.objectTypeId(object.type),
      operation_type: operation ?? null,
      incident: this.views.of(incident),
      row,
      properties: form.length
        ? Object.fromEntries(form.map((field) => [field.name, shownValue(field, properties[field.name], {})]))
        : null,
      ...(rule.implied && Object.keys(properties).length && { properties }),
      principal: USER,
      type_info: {
        incident: typeInfo(this.setup.fieldsOf('incident'), incident.values),
        [object.type]: typeInfo(this.setup.fieldsOf(object.type), object.values),
        ...(form.length && { actioninvocation: typeInfo(form, properties) }),
      },
    };
    const token = contextToken([...behind, rule.id]);
    return rule.message_destinations.map((destination) =>
      this.invocations.send(
        { kind: 'action', name: rule.name, destination, incidentId: incident.id },
        message,
        token,
      ),
    );
  }

  /** In a message, cells go by column name while select values stay ids. */
  #row(row: StoredObject): Loose {
    const values = Object.entries(this.records.show(row, {}));
    return {
      id: row.id,
      cells: Object.fromEntries(
        values.map(([id, value]) => [id, { id, row_id: row.id, value: value as unknown }]),
      ),
    };
  }
}
