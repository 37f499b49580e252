import type { Loose } from '../../rest';
import { SERVER_VERSION } from '../platform/org-setup';
import type { Rule } from '../platform/org-setup';
import type { Platform } from '../platform/platform';
import { badRequest, notFound } from '../platform/platform-error';
import { ORG } from '../platform/standard-fields';
import { SUCCESS } from './routes';
import type { Call, Routes } from './routes';

export const MAX_ATTACHMENT_MB = 25;

/** The routes that describe and change how the organisation is set up. */
export function addSetupRoutes(routes: Routes, { setup, rules }: Platform): void {
  const byName = (call: Call): boolean => call.format.handles === 'names';
  const destination = (name: string, call: Call): unknown =>
    byName(call) ? name : setup.destinations.get(name)?.id;
  const rule = (definition: Rule, call: Call): Loose => ({
    ...definition,
    object_type: byName(call) ? definition.object_type : setup.objectTypeId(definition.object_type),
    message_destinations: definition.message_destinations.map((name) => destination(name, call)),
  });
  const catalogs = {
    actions: [setup.rules, rule],
    functions: [
      setup.functions,
      (item: Loose, call: Call) => ({
        ...item,
        destination_handle: destination(item.destination_handle as string, call),
      }),
    ],
    message_destinations: [setup.destinations, (item: Loose) => item],
    inbound_destinations: [setup.inbound, (item: Loose) => item],
  } as const;

  for (const [path, [catalog, show]] of Object.entries(catalogs)) {
    const find = ({ params }: Call): Rule => {
      const item = catalog.lookUp(params.handle!);
      if (!item) throw notFound(`${params.handle} in ${path}`);
      return item as Rule;
    };
    routes
      .add(`GET /${path}`, (call) => ({ entities: catalog.all.map((item) => show(item as Rule, call)) }))
      .add(`GET /${path}/:handle`, (call) => show(find(call), call))
      .add(`DELETE /${path}/:handle`, (call) => catalog.delete(find(call).export_key) && SUCCESS);
  }

  const fields = ({ params }: Call): Loose[] => {
    const type = setup.tables.lookUp(params.type!)?.type_name ?? params.type!;
    if (setup.objectTypeId(type) === undefined && !['actioninvocation', '__function'].includes(type))
      throw notFound(`the type ${type}`);
    return setup.fieldsOf(type);
  };
  const field = (call: Call): Loose => {
    const found = fields(call).find(({ id, name }) => [String(id), name].includes(call.params.field));
    if (!found) throw notFound(`the field ${call.params.field}`);
    return found;
  };

  routes
    .add('GET /const', () => ({ server_version: SERVER_VERSION, max_attachment_mb: MAX_ATTACHMENT_MB }))
    .add('GET /', () => ({ ...ORG, actions_framework_enabled: true }))
    // IBM's host asks for this as it starts.
    .add('GET /connectors/queues', () => ({ queues: [] }))
    .add('GET /types', () => Object.fromEntries(setup.tables.all.map((table) => [table.type_name, table])))
    .add('GET /types/:type', (call) => ({
      type_name: call.params.type,
      ...setup.tables.lookUp(call.params.type!),
      fields: Object.fromEntries(fields(call).map((one) => [one.name, one])) as Loose,
    }))
    .add('GET /types/:type/fields', fields)
    .add('GET /types/:type/fields/:field', field)
    .add('DELETE /types/:type/fields/:field', (call) => {
      if (field(call).internal) throw badRequest('A standard field cannot be deleted.');
      return setup.fields.delete(field(call).export_key as string) && SUCCESS;
    })
    .add('DELETE /types/:type', (call) => {
      for (const column of setup.tables.lookUp(call.params.type!) ? fields(call) : [])
        setup.fields.delete(column.export_key as string);
      if (!setup.tables.delete(setup.tables.lookUp(call.params.type!)?.export_key ?? ''))
        throw notFound(`the data table ${call.params.type}`);
      return SUCCESS;
    })
    .add('PUT /message_destinations/:handle', (call) => {
      const found = setup.destinations.lookUp(call.params.handle!);
      if (!found) throw notFound(`the destination ${call.params.handle}`);
      const { users = [], api_keys = [] } = call.object();
      return Object.assign(found, { users: users as number[], api_keys: api_keys as number[] });
    })
    // The platform has no such route: there, only a workflow or a playbook calls a function.
    .add(
      'POST /sandbox/functions/:name',
      (call) => rules.callFunction(call.params.name!, call.object()).done,
    );
}
