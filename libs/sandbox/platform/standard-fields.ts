import { uuidOf } from '../../org';
import type { ExportedField } from '../../org';
import type { Handle } from '../../rest';

export const ORG = { id: 201, name: 'Sandbox', uuid: uuidOf('org'), cloud_account: null, enabled: true };
export const USER = { id: 1, type: 'user', name: 'analyst@example.com', display_name: 'Sandbox Analyst' };
export const API_KEY_HANDLE = 4;

export const OBJECT_TYPES: Record<string, number> = {
  incident: 0,
  task: 1,
  note: 2,
  milestone: 3,
  artifact: 4,
  attachment: 5,
};

type Values = [Handle, string][];
type Spec = [inputType: string, more?: { required?: 'always' | 'close'; values?: Values; fallback?: Handle }];

const numbered = (from: number, labels: string): Values =>
  labels.split(', ').map((label, index) => [from + index, label]);
const users = { values: [[USER.id, USER.name]] as Values };
const phases = {
  values: numbered(1000, 'Initial, Engage, Detect/Analyze, Respond, Post-Incident, Complete'),
  fallback: 1000,
};
const always = { required: 'always' as const };

const ARTIFACT_TYPES =
  'IP Address, DNS Name, URL, Email Subject, Email Body, Email Attachment, Email Sender, Email Recipient, Malware Sample, ' +
  'Malware MD5 Hash, Malware SHA-1 Hash, Malware SHA-256 Hash, Log File, Other File, File Name, File Path, User Account, ' +
  'System Name, MAC Address, Port, Registry Key, Process Name, String, Threat CVE ID';

const SPECS: Record<string, Record<string, Spec>> = {
  incident: {
    id: ['number'],
    name: ['text', always],
    description: ['textarea'],
    discovered_date: ['datetimepicker', always],
    create_date: ['datetimepicker'],
    start_date: ['datetimepicker'],
    end_date: ['datetimepicker'],
    due_date: ['datetimepicker'],
    plan_status: [
      'select',
      {
        values: [
          ['A', 'Active'],
          ['C', 'Closed'],
        ],
        fallback: 'A',
      },
    ],
    severity_code: ['select', { values: numbered(50, 'Low, Medium, High'), fallback: 50 }],
    phase_id: ['select', phases],
    owner_id: ['select_owner', { ...users, fallback: USER.id }],
    creator_id: ['select_owner', { ...users, fallback: USER.id }],
    members: ['multiselect_members', users],
    incident_type_ids: [
      'multiselect',
      { values: numbered(19, 'Malware, System Intrusion, Denial of Service, Phishing, Other') },
    ],
    confirmed: ['boolean'],
    inc_training: ['boolean'],
    reporter: ['text'],
    addr: ['text'],
    city: ['text'],
    zip: ['text'],
    resolution_id: [
      'select',
      { values: numbered(53, 'Unresolved, Duplicate, Not an Issue, Resolved'), required: 'close' },
    ],
    resolution_summary: ['textarea', { required: 'close' }],
  },
  task: {
    name: ['text', always],
    instructions: ['textarea'],
    status: [
      'select',
      {
        values: [
          ['O', 'Open'],
          ['C', 'Closed'],
        ],
        fallback: 'O',
      },
    ],
    owner_id: ['select_owner', users],
    phase_id: ['select', phases],
    due_date: ['datetimepicker'],
  },
  note: { text: ['textarea', always], parent_id: ['number'] },
  milestone: { title: ['text', always], description: ['textarea'], date: ['datetimepicker', always] },
  artifact: {
    type: ['select', { ...always, values: numbered(1, ARTIFACT_TYPES) }],
    value: ['text', always],
    description: ['textarea'],
  },
  attachment: { name: ['text', always], content_type: ['text'], size: ['number'] },
};

/** The fields that every organisation has, as far as the sandbox simulates them. */
export function standardFields(): ExportedField[] {
  return Object.entries(SPECS).flatMap(([owner, fields]) =>
    Object.entries(fields).map(([name, [input_type, { required, values = [], fallback } = {}]]) => ({
      export_key: `${owner}/${name}`,
      uuid: uuidOf(`${owner}/${name}`),
      name,
      text: name
        .replace(/_(id|code)s?$/, '')
        .replaceAll('_', ' ')
        .replace(/^./, (first) => first.toUpperCase()),
      tooltip: '',
      input_type,
      type_id: OBJECT_TYPES[owner],
      prefix: null,
      internal: true,
      ...(required && { required }),
      values: values.map(([value, label]) => ({ value, label, enabled: true, default: value === fallback })),
    })),
  );
}
