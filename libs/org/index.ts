export { customizationsOf, Customize } from './customize.decorator';
export type { FieldSpec, OrgDefinitions, RuleCondition } from './definitions';
export { afterImport, applyPlan, currentExport, planImport } from './import-plan';
export type { ImportPlan } from './import-plan';
export { mergeExports } from './merge-exports';
export { formFields, ownerOf } from './org-export';
export type {
  Exported,
  ExportedChoice,
  ExportedDestination,
  ExportedField,
  ExportedFunction,
  ExportedRule,
  ExportedTable,
  OrgExport,
} from './org-export';
export { exportOf } from './org-source';
export type { OrgSource } from './org-source';
export { checkExport, readExport, skippedIn } from './read-export';
export { toExport, uuidOf } from './to-export';
