export { Health } from './health';
export type { HostProblem } from './problem';
