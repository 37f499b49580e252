/** Messages of our own in the shapes that real platforms send, for what the sandbox's messages leave out. */

/** From a 2017 platform: `user` in place of `principal`, and no activity fields. */
export const OLD_ACTION = {
  ...{
    task: null,
    artifact: null,
    note: null,
    milestone: null,
    attachment: null,
    row: null,
    properties: null,
  },
  action_id: 1,
  object_type: 0,
  operation_type: 'modified',
  user: { id: 1, email: 'analyst@example.com', status: 'A' },
  incident: {
    id: 77,
    vers: 3,
    name: 'Lost laptop',
    severity_code: 51,
    members: [],
    pii: { assessment: '<?xml version="1.0"?>\n<a/>' },
    properties: { asset: 'L-12' },
  },
  type_info: {
    incident: {
      type_id: 0,
      fields: {
        asset: { id: 9, values: {} },
        severity_code: { id: 33, values: { 51: { value: 51, label: 'Medium', enabled: true } } },
      },
    },
  },
};

export const FUNCTION_CALL = {
  function: { id: 3, name: 'echo', display_name: 'Echo', uuid: null, view_items: [], workflows: [] },
  groups: [],
  inputs: {
    area: { format: 'text', content: 'ไทย 😀' },
    flag: true,
    when: 1630407352685,
    one: { id: 53, name: 'second' },
    many: [
      { id: 55, name: 'a' },
      { id: 56, name: 'b' },
    ],
  },
  playbook_instance: null,
  principal: { id: 1, type: 'user', name: 'analyst@example.com', display_name: 'Analyst' },
  workflow: { workflow_id: 3, programmatic_name: 'triage' },
  workflow_instance: { workflow_instance_id: 80 },
};

/** Cells go by column id, an empty one has no value, and the incident has a field with a column's name. */
export const ROW_ACTION = {
  ...OLD_ACTION,
  object_type: 1003,
  row: { id: 9, cells: { 412: { id: 412, row_id: 9, value: 77 }, 413: { id: 413, row_id: 9 } } },
  type_info: {
    incident: { type_id: 0, fields: { state: { id: 12, values: { 77: { value: 77, label: 'Ohio' } } } } },
    assets: {
      type_id: 1003,
      fields: {
        state: { id: 412, values: { 77: { value: 77, label: 'Isolated' } } },
        owner: { id: 413, values: {} },
      },
    },
  },
};
