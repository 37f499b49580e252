import type { OrgSource } from '../org';
import type { SandboxAccount } from './api/sessions';

/** A broker to use in place of the sandbox's own. */
export interface ExternalBroker {
  host: string;
  port: number;
  /** The path of its certificate. */
  cafile: string;
  /** An account that may write to every action queue and read every reply queue. */
  login: string;
  passcode: string;
}

export interface SandboxOptions {
  /** What the organisation starts with. */
  org?: OrgSource | OrgSource[];
  /** Objects with `@Endpoint` methods. The last is asked first. */
  mocks?: object[];
  /** The REST port. A free one by default. */
  port?: number;
  stompPort?: number;
  resourcePrefix?: string;
  /** Secrets are random by default. */
  account?: Partial<SandboxAccount>;
  broker?: ExternalBroker;
}
