import { didYouMean } from '../../errors';
import { formFields } from '../../org';
import type { ExportedField } from '../../org';
import type { Loose } from '../../rest';
import { ActionMessages } from './action-messages';
import { contextToken, rulesBehind } from './context-token';
import { isEmpty, shownValue, storedValue } from './field-values';
import type { Invocations, SandboxInvocation } from './invocations';
import type { OrgSetup, Rule } from './org-setup';
import { badRequest, notFound } from './platform-error';
import type { Change, Records, StoredObject } from './records';
import { RuleConditions } from './rule-conditions';
import type { Views } from './views';
import type { WorkflowInstances } from './workflow-instances';

const AUTOMATIC = 0;

/** What a call leaves empty, whatever the function's definition holds. */
const FUNCTION_BLANKS = {
  creator: null,
  description: null,
  uuid: null,
  version: null,
  tags: [],
  view_items: [],
  workflows: [],
};

/** Checks what someone filled into a form, and returns the stored values. */
function fillForm(fields: ExportedField[], given: Loose, formName: string): Loose {
  const names = fields.map((field) => field.name);
  const stray = Object.keys(given).find((name) => !names.includes(name));
  if (stray) throw badRequest(`${formName} has no field ${stray}.${didYouMean(stray, names)}`);
  const missing = fields.find((field) => field.required && isEmpty(given[field.name]));
  if (missing) throw badRequest(`${formName} requires the field ${missing.name}.`);
  return Object.fromEntries(fields.map((field) => [field.name, storedValue(field, given[field.name])]));
}

/** Fires rules and calls functions. Workflows, playbooks and scripts are not simulated. */
export class RuleEngine {
  readonly #conditions: RuleConditions;
  readonly #messages: ActionMessages;

  constructor(
    private readonly setup: OrgSetup,
    records: Records,
    views: Views,
    private readonly invocations: Invocations,
    private readonly workflows: WorkflowInstances,
  ) {
    this.#conditions = new RuleConditions(setup, records);
    this.#messages = new ActionMessages(setup, records, views);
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

  /** Calls a function from a workflow on `object`, or else on the incident that the inputs name. */
  callFunction(name: string, inputs: Loose, object?: StoredObject): SandboxInvocation {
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
    const instance = this.workflows.start(object, inputs.incident_id);
    const workflow = this.workflows.workflowOf(instance, { handles: 'objects' });
    const message = {
      function: {
        ...FUNCTION_BLANKS,
        id: definition.id,
        name,
        display_name: definition.display_name as string,
      },
      inputs: definition.implied ? inputs : (Object.fromEntries(shown) as Loose),
      principal: this.setup.principals.analyst,
      groups: [],
      workflow,
      workflow_instance: { workflow, workflow_instance_id: instance.id },
      playbook_instance: null,
    };
    const target = { kind: 'function' as const, name, destination: definition.destination_handle };
    const incidentId = object?.incidentId ?? (values.incident_id as number | undefined);
    const invocation = this.invocations.send({ ...target, incidentId }, message, contextToken([]));
    void invocation.done.then(() => this.workflows.end(instance, invocation.status === 'error'));
    return invocation;
  }

  #react(change: Change): void {
    const behind = rulesBehind(change.contextToken);
    for (const rule of this.setup.rules.all) {
      if (rule.type !== AUTOMATIC || rule.enabled === false || rule.object_type !== change.object.type)
        continue;
      if (behind.includes(rule.id) || !rule.message_destinations.length) continue;
      if (this.#conditions.hold(rule, change)) this.#fire(rule, change.object, behind, {}, change.operation);
    }
  }

  #fire(
    rule: Rule,
    object: StoredObject,
    behind: number[],
    properties: Loose,
    operation?: string,
  ): SandboxInvocation[] {
    const message = this.#messages.of(rule, object, properties, operation);
    const token = contextToken([...behind, rule.id]);
    return rule.message_destinations.map((destination) =>
      this.invocations.send(
        { kind: 'action', name: rule.name, destination, incidentId: object.incidentId },
        message,
        token,
      ),
    );
  }
}
