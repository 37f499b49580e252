export { BrokerError } from './broker-error';
export { encodeFrame } from './frame';
export type { Frame, Headers } from './frame';
export { FrameSplitter } from './frame-splitter';
export type { StompMessage } from './inbox';
export { StompConnection } from './stomp-connection';
export type { ConnectionOptions } from './stomp-connection';
export { StompSession } from './stomp-session';
export type { Outgoing } from './stomp-session';
