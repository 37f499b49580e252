export { GuardedEmitter } from './guarded-emitter';
export { RedactingLogger } from './redacting-logger';
