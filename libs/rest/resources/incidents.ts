import type { Condition, Incident, IncidentFields, NewIncident } from '../dto';
import type { Change } from '../get-put';
import type { FieldChanges, PatchOptions } from '../patch';
import { segments } from '../request-options';
import type { RequestOptions } from '../request-options';
import type { RestClient } from '../rest-client';

/** `soar.incidents` */
export class Incidents {
  /** @internal */
  constructor(private readonly rest: RestClient) {}

  get(id: number, options?: RequestOptions): Promise<Incident> {
    return this.rest.get<Incident>(segments`/incidents/${id}`, options);
  }

  create(incident: NewIncident, options?: RequestOptions): Promise<Incident> {
    return this.rest.post('/incidents', { discovered_date: Date.now(), ...incident }, options);
  }

  /** Reads, changes and writes back, as `getPut` does. */
  update(id: number, change: Change<Incident>, options?: RequestOptions): Promise<Incident> {
    return this.rest.getPut<Incident>(segments`/incidents/${id}`, change, options);
  }

  patch(id: number, changes: FieldChanges<IncidentFields>, options?: PatchOptions): Promise<void> {
    return this.rest.patch(segments`/incidents/${id}`, changes as FieldChanges, options);
  }

  async delete(id: number, options?: RequestOptions): Promise<void> {
    await this.rest.delete(segments`/incidents/${id}`, options);
  }

  /** The incidents that meet all the conditions, oldest first. Changing them on the way skips none. */
  async *query(conditions: Condition[] = [], options?: RequestOptions): AsyncGenerator<Incident> {
    // Pages start after the last id seen. An offset would shift as incidents stop matching.
    for (let after = 0; ;) {
      const body = {
        filters: [{ conditions: [...conditions, { field_name: 'id', method: 'gt', value: after }] }],
        sorts: [{ field_name: 'id', type: 'asc' }],
        start: 0,
        length: 100,
      };
      const request = { ...options, repeatable: true, query: { return_level: 'normal', ...options?.query } };
      const page = await this.rest.post<{ recordsFiltered: number; data: Incident[] }>(
        '/incidents/query_paged',
        body,
        request,
      );
      after = page.data.at(-1)?.id ?? after;
      yield* page.data;
      if (!page.data.length || page.data.length >= page.recordsFiltered) return;
    }
  }
}
