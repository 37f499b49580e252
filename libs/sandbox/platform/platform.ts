import type { StompClient } from '../../stomp';
import { Invocations } from './invocations';
import { OrgSetup } from './org-setup';
import { Records } from './records';
import { RuleEngine } from './rule-engine';
import { Views } from './views';

/** The simulated platform behind the sandbox's REST API. */
export interface Platform {
  setup: OrgSetup;
  records: Records;
  views: Views;
  invocations: Invocations;
  rules: RuleEngine;
}

export function createPlatform(setup: OrgSetup, connection: StompClient): Platform {
  const records = new Records(setup);
  const views = new Views(setup, records);
  const invocations = new Invocations(connection);
  return { setup, records, views, invocations, rules: new RuleEngine(setup, records, views, invocations) };
}
