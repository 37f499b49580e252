import { untilNoConflict } from '../contention';
import type { Row } from '../dto';
import type { Loose, Tables } from '../org-types';
import { segments } from '../request-options';
import type { RequestOptions } from '../request-options';
import type { RestClient } from '../rest-client';
import { SoarHttpError } from '../soar-error';

type TableName = keyof Tables & string;

const tablePath = (incidentId: number, table: string): string =>
  segments`/incidents/${incidentId}/table_data/${table}`;
const cellsOf = (values: Loose): Loose =>
  Object.fromEntries(Object.entries(values).map(([column, value]) => [column, { value: value as unknown }]));
/** With ids, the platform would key cells by the column's id. */
const byName = (options?: RequestOptions): RequestOptions => ({ handleFormat: 'names', ...options });

/** `soar.rows`: the rows of an incident's data tables, with cells by column name. */
export class Rows {
  /** @internal */
  constructor(private readonly rest: RestClient) {}

  async list<Table extends TableName>(
    incidentId: number,
    table: Table,
    options?: RequestOptions,
  ): Promise<Row<Tables[Table]>[]> {
    return (
      await this.rest.get<{ rows: Row<Tables[Table]>[] }>(tablePath(incidentId, table), byName(options))
    ).rows;
  }

  create<Table extends TableName>(
    incidentId: number,
    table: Table,
    values: Partial<Tables[Table]>,
    options?: RequestOptions,
  ): Promise<Row<Tables[Table]>> {
    return this.rest.post(
      `${tablePath(incidentId, table)}/row_data`,
      { cells: cellsOf(values) },
      byName(options),
    );
  }

  /** Sets the given cells and keeps the others. */
  update<Table extends TableName>(
    incidentId: number,
    table: Table,
    id: number,
    values: Partial<Tables[Table]>,
    options?: RequestOptions,
  ): Promise<Row<Tables[Table]>> {
    const path = tablePath(incidentId, table) + segments`/row_data/${id}`;
    return untilNoConflict(async () => {
      const row = (await this.list(incidentId, table, options)).find((candidate) => candidate.id === id);
      if (!row) throw new SoarHttpError(`PUT ${path}`, 404, `${table} has no row ${id} in this incident`);
      return this.rest.put(path, { ...row, cells: { ...row.cells, ...cellsOf(values) } }, byName(options));
    });
  }

  async delete(incidentId: number, table: TableName, id: number, options?: RequestOptions): Promise<void> {
    await this.rest.delete(tablePath(incidentId, table) + segments`/row_data/${id}`, options);
  }
}
