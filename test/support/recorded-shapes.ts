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

/** The keys of an answer by the JSON type of their values, with `handle_format=names` and plain text. */
export type Shape = Partial<Record<'string' | 'number' | 'boolean' | 'list' | 'object' | 'any', string>>;

/** What a platform of version 51 answers. `any` has the keys that may be null. */
export const LIVE_SHAPES = {
  incident: {
    string: `assessment creator_id crimestatus_id description exposure_type_id name org_handle owner_id phase_id
      plan_status severity_code workspace`,
    number: 'create_date discovered_date exposure hard_liability id inc_last_modified_date org_id vers',
    boolean: 'confirmed draft inc_training is_scenario',
    list: 'actions incident_type_ids members nist_attack_vectors playbooks timer_field_summarized_incident_data',
    object: 'cm creator_principal dtm gdpr hipaa perms pii properties regulator_risk regulators task_changes',
    any: `addr admin_id artifacts city comments country creator data_compromised due_date employee_involved end_date
      exposure_dept_id exposure_individual_name exposure_vendor_id inc_start jurisdiction_name jurisdiction_reg_id
      negative_pr_likely reporter resolution_id resolution_summary score sequence_code start_date state tasks zip`,
  },
  partialIncident: {
    string: 'description name owner_id phase_id plan_status severity_code',
    number: 'create_date discovered_date id',
    boolean: 'inc_training',
    any: 'due_date sequence_code',
  },
  task: {
    string: 'cat_name inc_name inc_owner_id instr_text instructions name phase_id status',
    number: 'attachments_count id inc_id init_date notes_count',
    boolean: 'active auto_deactivate custom frozen inc_training manual_predefined required',
    list: 'actions notes playbooks task_layout',
    object: 'creator_principal perms regs',
    any: `at_id category_id closed_date description due_date form members owner_fname owner_id owner_lname private
      src_name timeframe_name user_notes`,
  },
  note: {
    string: 'inc_name inc_owner text type user_fname user_id user_lname user_name',
    number: 'create_date id inc_id modify_date',
    boolean: 'is_deleted',
    list: 'actions children mentioned_users playbooks',
    object: 'modify_principal modify_user',
    any: 'comment_perms parent_id task_at_id task_custom task_id task_members task_name',
  },
  artifact: {
    string: 'hash inc_name inc_owner type value',
    number: 'created id inc_id last_modified_time',
    boolean: 'pending_scan_result relating',
    list: 'actions global_artifact hits pending_sources playbooks',
    object: 'creator_principal ip last_modified_by perms',
    any: 'attachment description global_info parent_id properties related_incident_count',
  },
  attachment: {
    string: 'content_type creator_id inc_name inc_owner name type uuid',
    number: 'created id inc_id last_modified_time size vers',
    list: 'actions playbooks',
    object: 'last_modified_by',
    any: 'description reconciliation_status task_at_id task_custom task_id task_members task_name',
  },
  history: {
    list: 'incident_detail_history',
    any: 'artifact_history attachment_history data_type_history milestone_history record_count_history task_history',
  },
  revision: {
    string: 'object_name user',
    number: 'date object_id revision_number',
    boolean: 'create delete',
    list: 'diffs',
  },
  user: {
    string: 'display_name email fname lname status',
    number: 'create_date id last_login last_modified_time org_id org_last_modified_time',
    boolean: 'enabled is_external is_ldap is_saml locked password_changed use_highcharts',
    list: 'group_ids instance_roles role_handles system_permission_handles',
    object: 'roles',
    any: 'incs_assigned password_expiration_date tasks_assigned ui_theme',
  },
  group: {
    string: 'export_key name uuid',
    number: 'id last_modified_time member_count',
    boolean: 'config_org_group enabled is_assignable is_default_owner is_task_assignable',
    list: 'instance_roles members role_handles',
    object: 'last_modified_by',
  },
  phase: { string: 'name uuid', number: 'id order', boolean: 'enabled', list: 'tags', object: 'perms' },
  incidentType: {
    string: 'name uuid',
    number: 'id',
    boolean: 'enabled hidden system',
    list: 'tags',
    any: 'create_date description parent_id update_date',
  },
  type: {
    string: 'display_name type_name uuid',
    number: 'id type_id',
    boolean: 'for_actions for_custom_fields for_notifications for_workflows',
    list: 'actions parent_types playbooks scripts tags',
    object: 'fields properties',
  },
  column: {
    string: 'input_type name placeholder text tooltip uuid',
    number: 'id order type_id width',
    boolean: `allow_default_value blank_option calculated changeable chosen default_chosen_by_server deprecated
      hide_notification internal is_tracked read_only rich_text`,
    list: 'operations tags templates values',
    object: 'operation_perms perms',
    any: 'json_example json_schema prefix',
  },
  listedFunction: {
    string: 'description display_name name uuid',
    number: 'id',
    list: 'tags view_items workflows',
    any: 'creator output_description version',
  },
  function: {
    string: 'description destination_handle display_name name uuid',
    number: 'created_date id last_modified_time version',
    list: 'tags view_items workflows',
    object: 'creator last_modified_by',
    any: 'output_description output_json_example output_json_schema',
  },
  artifactType: {
    string: 'default_scan_option desc name programmatic_name uuid',
    number: 'id version',
    boolean: 'enabled file multi_aware parse_as_csv system use_for_relationships',
    list: 'tags',
    any: 'reg_exp',
  },
  rule: {
    string: 'export_key logic_type name object_type uuid',
    number: 'id timeout_seconds type',
    boolean: 'enabled',
    list: 'automations conditions message_destinations tags view_items workflows',
  },
  destination: {
    string: 'export_key name programmatic_name uuid',
    number: 'destination_type id',
    boolean: 'expect_ack',
    list: 'api_keys tags users',
  },
  session: {
    string: 'client_id display_name',
    number: 'password_expiration_date',
    list: 'orgs',
    any: 'api_key_handle',
  },
} satisfies Record<string, Shape>;

/** The keys that every field's definition has. */
export const fieldShape = (name: string, input_type: string, more = {}) => ({
  name,
  text: name,
  input_type,
  prefix: null,
  internal: false,
  values: [],
  ...more,
});
