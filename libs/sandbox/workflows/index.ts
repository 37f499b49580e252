export { AutomaticTasks } from './automatic-tasks';
export type { SandboxRun, SandboxScript, SandboxStep } from './run';
export type { Launch } from './running';
export { Runs } from './runs';
export type { Stub } from './steps';
export { Timers } from './timers';
export { asInvocation } from './summary';
