export type { SandboxInvocation, SandboxReply } from './platform/invocations';
export { SandboxResponse } from './rest/exchange';
export type { SandboxRequest } from './rest/exchange';
export type { Fault } from './rest/faults';
export { Endpoint } from './rest/mock';
export type { MockRequest } from './rest/mock';
export { Sandbox } from './sandbox';
export type { SandboxOptions } from './sandbox-options';
