import type { Loose } from '../../rest';
import type { Format } from './field-values';
import type { OrgSetup } from './org-setup';
import type { Records, StoredObject } from './records';
import { ORG, USER } from './standard-fields';

/** Stored objects in the shapes that the platform gives them. */
export class Views {
  constructor(
    private readonly setup: OrgSetup,
    private readonly records: Records,
  ) {}

  of(object: StoredObject, format: Format = {}): Loose {
    const { type, id, incidentId: inc_id, taskId: task_id = null, createdAt, version, file } = object;
    const fields = this.records.show(object, format);
    switch (type) {
      case 'incident':
        return { ...fields, id, org_id: ORG.id, vers: version };
      case 'task': {
        const [owner_fname = null, owner_lname = null] = object.values.owner_id
          ? USER.display_name.split(' ')
          : [];
        return {
          ...fields,
          id,
          inc_id,
          owner_fname,
          owner_lname,
          init_date: createdAt,
          active: true,
          custom: true,
        };
      }
      case 'note': {
        const replies = this.records.all('note', inc_id).filter((note) => note.values.parent_id === id);
        const children = replies.map((reply) => this.of(reply, format));
        return { ...fields, id, inc_id, task_id, create_date: createdAt, children };
      }
      case 'artifact': {
        const attachment = file
          ? { name: file.name, content_type: file.contentType, size: file.content.length }
          : null;
        return { ...fields, id, inc_id, created: createdAt, attachment };
      }
      case 'attachment':
        return { ...fields, id, inc_id, task_id, created: createdAt };
      case 'milestone':
        return { ...fields, id, inc_id };
      default:
        return { id, inc_id, version, cells: this.#cells(object, fields, format) };
    }
  }

  /** Cells are keyed by the column's id, unless names are asked for. */
  #cells(row: StoredObject, fields: Loose, format: Format): Loose {
    return Object.fromEntries(
      this.setup.fieldsOf(row.type).map((column) => {
        const id = format.handles === 'names' ? column.name : column.id;
        return [id, { id, row_id: row.id, value: fields[column.name] as unknown }];
      }),
    );
  }
}
