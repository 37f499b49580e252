export type { SandboxInvocation, SandboxReply } from './platform/invocations';
export { SandboxResponse } from './api/exchange';
export type { SandboxRequest } from './api/exchange';
export type { Fault } from './api/faults';
export { Endpoint } from './api/mock';
export type { MockRequest } from './api/mock';
export { Sandbox } from './sandbox';
export type { SandboxOptions } from './sandbox-options';
export { RecordedApi } from './api/recorded-api';
