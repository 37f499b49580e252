import type { Loose } from '../../rest';
import type { Platform } from '../platform/platform';
import { badRequest, notFound } from '../platform/platform-error';
import type { StoredObject } from '../platform/records';
import { SandboxResponse } from './exchange';
import { checkVersion, invoke, patchObject } from './incident-routes';
import { queryPaged } from './query';
import { SUCCESS } from './routes';
import type { Call, Routes } from './routes';

type Place = Pick<StoredObject, 'incidentId' | 'taskId'>;

/** The routes of all that an incident holds. */
export function addChildRoutes(routes: Routes, platform: Platform): void {
  const { setup, records, views } = platform;
  const show = (object: StoredObject, call: Call): Loose => views.of(object, call.format);

  const place = ({ params }: Call): Place => {
    if (!params.task) return { incidentId: records.get('incident', params.incident!).id };
    const task = records.get('task', params.task);
    return { incidentId: task.incidentId, taskId: task.id };
  };
  const children = (type: string, call: Call): StoredObject[] => {
    const { incidentId, taskId } = place(call);
    return records.all(type, incidentId).filter((object) => object.taskId === taskId);
  };
  const create = (type: string, input: Loose, call: Call): Loose =>
    show(records.create(type, input, { ...place(call), file: call.file }, call.contextToken), call);
  const fileOf = (call: Call): NonNullable<Call['file']> => {
    if (!call.file) throw badRequest('The request needs a multipart part named file.');
    return call.file;
  };

  const addObject = (
    path: string,
    find: (call: Call) => StoredObject,
    read = (call: Call): Loose => call.object(),
  ): void => {
    routes
      .add(`GET ${path}`, (call) => show(find(call), call))
      .add(`PUT ${path}`, (call) => show(records.update(find(call), read(call), call.contextToken), call))
      .add(`PATCH ${path}`, (call) => patchObject(platform, find(call), call))
      .add(`POST ${path}/action_invocations`, (call) => invoke(platform, find(call), call))
      .add(`DELETE ${path}`, (call) => {
        records.delete(find(call), call.contextToken);
        return call.params.table ? new SandboxResponse(204) : SUCCESS;
      })
      .add(`GET ${path}/contents`, (call) => {
        const { file } = find(call);
        if (!file) throw notFound('a file in this object');
        return new SandboxResponse(200, file.content, { 'content-type': 'application/octet-stream' });
      });
  };
  const addList = (
    path: string,
    type: string,
    add: (call: Call) => unknown = (call) => create(type, call.object(), call),
  ): void => {
    routes
      .add(`GET ${path}`, (call) =>
        children(type, call)
          .filter(({ values }) => !values.parent_id)
          .map((object) => show(object, call)),
      )
      .add(`POST ${path}`, add);
    addObject(`${path}/:id`, (call) => records.get(type, call.params.id!, place(call).incidentId));
  };

  const incident = '/incidents/:incident';
  addList(`${incident}/tasks`, 'task');
  addObject('/tasks/:id', (call) => records.get('task', call.params.id!));
  addList(`${incident}/milestones`, 'milestone');
  addList(`${incident}/artifacts`, 'artifact', (call) => [create('artifact', call.object(), call)]);
  routes
    .add(`POST ${incident}/artifacts/query_paged`, (call) =>
      queryPaged(platform, 'artifact', children('artifact', call), call),
    )
    .add(`POST ${incident}/artifacts/files`, (call) => {
      const artifact = (call.object().artifact ?? {}) as Loose;
      return [
        create('artifact', { ...artifact, value: (artifact.value as string) || fileOf(call).name }, call),
      ];
    });
  for (const parent of [incident, '/tasks/:task']) {
    addList(`${parent}/comments`, 'note', (call) => {
      if (call.object().parent_id)
        records.get('note', call.object().parent_id as number, place(call).incidentId);
      return create('note', call.object(), call);
    });
    addList(`${parent}/attachments`, 'attachment', (call) => {
      const { name, contentType, content } = fileOf(call);
      return create('attachment', { name, content_type: contentType, size: content.length }, call);
    });
  }

  const tableOf = ({ params }: Call): string => {
    const table = setup.tables.lookUp(params.table!);
    if (!table) throw notFound(`the data table ${params.table}`);
    return table.type_name;
  };
  const row = (call: Call): StoredObject =>
    records.get(tableOf(call), call.params.id!, place(call).incidentId);
  const cells = (call: Call): Loose => {
    const columns = setup.fieldsOf(tableOf(call));
    const given = Object.entries((call.object().cells ?? {}) as Record<string, Loose | null>);
    const nameOf = (key: string): string =>
      (columns.find(({ id }) => String(id) === key) ?? records.field(tableOf(call), key)).name;
    if (call.params.id && call.object().version !== undefined) checkVersion(row(call), call.object().version);
    return Object.fromEntries(given.map(([key, cell]) => [nameOf(key), (cell?.value as unknown) ?? null]));
  };
  const table = `${incident}/table_data/:table`;
  routes
    .add(`GET ${table}`, (call) => ({
      id: setup.objectTypeId(tableOf(call)),
      rows: children(tableOf(call), call).map((one) => show(one, call)),
    }))
    .add(`POST ${table}/row_data`, (call) => create(tableOf(call), cells(call), call));
  addObject(`${table}/row_data/:id`, row, cells);
}
