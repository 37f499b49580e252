import type { Pipeline, Placement } from '../actions';
import type { LiveConfig } from '../config';
import type { RestChannel, SoarSession } from '../rest';
import type { Sandbox } from '../sandbox';
import type { StatusSummary } from './page/api-types';

export interface PollerSummary {
  name: string;
  /** `Class.method` */
  label: string;
  runs: number;
  failures: number;
  lastError?: string;
  /** Another host runs it. */
  standby: boolean;
}

/** What the console needs to be told. The application provides it. */
export abstract class ConsoleSource {
  abstract status(): StatusSummary;
  abstract placements(): Placement[];
  abstract session(): SoarSession | undefined;
  abstract pollers(): PollerSummary[];
  /** Set when the platform is the sandbox, where firing rules and replaying messages does no harm. */
  abstract readonly sandbox?: Sandbox;
  /** The token to use where the config has none. */
  abstract readonly madeUpToken?: string;
}

/** All that the console shows. */
export interface ConsoleSubjects {
  config: LiveConfig;
  pipeline: Pipeline;
  channel: RestChannel;
  source: ConsoleSource;
}
