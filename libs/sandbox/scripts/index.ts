export { ScriptError, Scripts } from './scripts';
export type { Script, ScriptOutcome, ScriptScope } from './scripts';
