import { uuidOf } from '../../org';
import type { Loose } from '../../rest';
import { ARTIFACT_TYPES } from '../platform/artifact-types';
import { shownHandle } from '../platform/field-values';
import type { Choice } from '../platform/field-values';
import type { Platform } from '../platform/platform';
import { keyColumns, selectPage } from '../platform/query';
import { addLookUp } from './routes';
import type { Call, Routes } from './routes';

/** Phases, incident types and artifact types: the values of standard fields that are objects of their own. */
export function addChoiceRoutes(routes: Routes, { setup }: Platform): void {
  /** The field's values, each with what an import has said of it laid over `blank`. */
  const list = (key: string, part: string, blank: (choice: Choice, index: number) => Loose): Loose[] =>
    setup.fields.get(key)!.values.map((choice, index) => ({
      uuid: uuidOf(`${part}/${choice.label}`),
      enabled: true,
      tags: [],
      ...blank(choice, index),
      ...setup.imported(part).find(({ name }) => name === choice.label),
      export_key: undefined,
      id: choice.value,
      name: choice.label,
    }));

  const phases = (): Loose[] =>
    list('incident/phase_id', 'phases', (_, order) => ({ order }))
      .map((phase): Loose => ({ ...phase, perms: { deleteable: true, reorderable: true } }))
      .sort((a, b) => a.order - b.order);

  const incidentTypes = ({ format }: Call): Loose[] => {
    const blank = { description: null, create_date: null, update_date: null, hidden: false, system: true };
    const types = list('incident/incident_type_ids', 'incident_types', () => blank);
    return types.map((type) => {
      const parent = types.find(({ name }) => name === type.parent_id) as { id: number; name: string } | undefined;
      return { ...type, parent_id: parent ? shownHandle(parent, format) : null };
    });
  };

  const artifactTypes = (): Loose[] =>
    list('artifact/type', 'incident_artifact_types', ({ value, label, alias = label }) => ({
      programmatic_name: alias,
      system: ARTIFACT_TYPES.has(value),
      file: Boolean(ARTIFACT_TYPES.get(value)?.file),
      multi_aware: Boolean(ARTIFACT_TYPES.get(value)?.separator),
      ...{ desc: null, reg_exp: null, parse_as_csv: false, use_for_relationships: true, version: 0 },
    }));

  routes
    .add('GET /phases', () => ({ entities: phases() }))
    .add('GET /incident_types', (call) => {
      const key = call.format.handles === 'names' ? 'name' : 'id';
      return Object.fromEntries(incidentTypes(call).map((type) => [type[key], type])) as Loose;
    })
    .add('GET /artifact_types', () => ({ entities: artifactTypes() }))
    .add('POST /artifact_types/query_paged', (call) =>
      selectPage(artifactTypes(), call.object(), keyColumns(artifactTypes())),
    );
  addLookUp(routes, 'phases', phases, 'name');
  addLookUp(routes, 'incident_types', incidentTypes, 'name');
  addLookUp(routes, 'artifact_types', artifactTypes, 'programmatic_name');
}
