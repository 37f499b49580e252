export { writeAtomically } from './atomic-write';
export { entriesOf } from './entries-of';
export { expandPath } from './expand-path';
export { Spool } from './spool';
export {
  decodeText,
  detectEncoding,
  encodeText,
  parseJson,
  readJson,
  readText,
  readUserFile,
} from './text-file';
export { watchForChanges } from './watch-for-changes';
