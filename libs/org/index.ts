export { customizationsOf, Customize } from './customize.decorator';
export type { FieldSpec, OrgDefinitions, RuleCondition } from './definitions';
export { afterImport, applyPlan, currentExport, planImport } from './import-plan';
export type { ImportPlan } from './import-plan';
export { mergeExports } from './merge-exports';
export { checkExport, formFields, ownerOf, readExport } from './org-export';
export type {
  Exported,
  ExportedDestination,
  ExportedField,
  ExportedFunction,
  ExportedRule,
  ExportedTable,
  OrgExport,
} from './org-export';
export { exportOf } from './org-source';
export type { OrgSource } from './org-source';
export { toExport, uuidOf } from './to-export';
