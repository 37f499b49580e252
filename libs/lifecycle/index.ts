export { HostParts } from './host-parts';
export type { HostPart } from './host-parts';
