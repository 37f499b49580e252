import { PlatformError } from '../platform/platform-error';
import type { Routes } from './routes';

const INCIDENT = '/incidents/:incident';
const USE_PUT = 'Read the object, change it, and PUT it.';

/** What a client might well try and version 51 does not have, with the way out. */
const ABSENT: [routes: string[], wayOut: string][] = [
  [
    [
      '/tasks/:id',
      '/tasks/:task/comments/:id',
      ...['comments', 'milestones', 'artifacts', 'table_data/:table/row_data'].map((kind) => `${INCIDENT}/${kind}/:id`),
    ].map((path) => `PATCH ${path}`),
    USE_PUT,
  ],
  [
    ['PUT', 'PATCH'].flatMap((method) => [INCIDENT, '/tasks/:task'].map((parent) => `${method} ${parent}/attachments/:id`)),
    'Upload the file again.',
  ],
  [['GET', 'PUT', 'PATCH', 'DELETE'].map((method) => `${method} ${INCIDENT}/tasks/:id`), 'A task is at /tasks/ID.'],
  [[`GET ${INCIDENT}/milestones/:id`], "List the incident's milestones."],
  [[`GET ${INCIDENT}/actions`], 'The rules are at /actions.'],
  [['GET /playbooks'], 'Use POST /playbooks/query_paged.'],
];

/** A live platform answers 500 to a route that it does not have. */
export function addAbsentRoutes(routes: Routes): void {
  for (const [absent, wayOut] of ABSENT) {
    for (const route of absent) {
      routes.add(route, ({ method, path }) => {
        throw new PlatformError(500, `The platform has no ${method} ${path}. ${wayOut}`);
      });
    }
  }
}
