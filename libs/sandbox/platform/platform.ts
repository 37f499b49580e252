import type { StompClient } from '../../stomp';
import { History } from './history';
import { Invocations } from './invocations';
import { OrgSetup } from './org-setup';
import { Records } from './records';
import { RuleEngine } from './rule-engine';
import { Views } from './views';
import { WorkflowInstances } from './workflow-instances';

/** The simulated platform behind the sandbox's REST API. */
export interface Platform {
  setup: OrgSetup;
  records: Records;
  views: Views;
  invocations: Invocations;
  history: History;
  workflows: WorkflowInstances;
  rules: RuleEngine;
}

export function createPlatform(setup: OrgSetup, connection: StompClient): Platform {
  const records = new Records(setup);
  const views = new Views(setup, records);
  const invocations = new Invocations(connection);
  const history = new History(setup, records);
  const workflows = new WorkflowInstances(setup, records);
  const rules = new RuleEngine(setup, records, views, invocations, workflows);
  return { setup, records, views, invocations, history, workflows, rules };
}
