import type { OrgDefinitions } from './definitions';
import type { OrgExport } from './org-export';
import { checkExport, readExport, warnOfSkipped } from './read-export';
import { toExport } from './to-export';

/** Definitions in code, an organisation export, or the path of one. */
export type OrgSource = OrgDefinitions | OrgExport | string;

export function exportOf(source: OrgSource): OrgExport {
  if (typeof source === 'string') return readExport(source);
  return 'export_format_version' in source
    ? warnOfSkipped(checkExport(source, 'The value'))
    : toExport(source as OrgDefinitions);
}
