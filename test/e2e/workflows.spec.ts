import { Controller } from '@nestjs/common';
import { Ctx, MessagePattern, Payload } from '@nestjs/microservices';
import { Destination, FunctionResult, SoarClient, SoarFunction } from 'nest-circuits';
import type { SoarContext } from 'nest-circuits';
import { TestHost } from 'nest-circuits/testing';
import { bpmn, fixed, orgWith, playbook, rule, step, when, whenTrue, workflow } from '../support/bpmn';
import { afterTest } from '../support/wait';

const org = orgWith({
  fields: { verdict: 'text', count: 'number' },
  activityFields: { depth: { type: 'select', values: ['Quick', 'Deep'] } },
  tables: { hits: { columns: { address: 'text', score: 'number' } } },
  functions: {
    lookup: {
      destination: 'intel',
      inputs: {
        address: { type: 'text', required: 'always' },
        mode: { type: 'select', values: ['Quick', 'Deep'] },
        note: 'textarea',
      },
    },
    where: { destination: 'intel' },
    slow: { destination: 'intel' },
    block: { destination: 'firewall', inputs: { address: 'text' } },
  },
});
const [lookup, block] = [org.uuid('lookup'), org.uuid('block')];
const ADDRESS = { [org.input('address')]: fixed({ text_value: '192.0.2.1' }) };

@Controller()
class Intel {
  constructor(private readonly soar: SoarClient) {}

  @SoarFunction('lookup') lookup(@Payload() { address }: any) {
    if (address === 'down') throw new Error('The feed is down');
    return { score: address.endsWith('.66') ? 90 : 5 };
  }

  @SoarFunction('where') async where(@Ctx() { message }: SoarContext) {
    const { status, workflow, object } = await this.soar.get(
      `/workflow_instances/${message.workflow_instance.workflow_instance_id}`,
    );
    return [
      status,
      workflow.programmatic_name,
      object.type_name,
      message.playbook_instance?.playbook_display_name,
    ];
  }

  @SoarFunction('slow') slow(@Ctx() context: SoarContext) {
    return context.deferrals ? 'late' : context.defer(600);
  }

  @Destination('intel') @MessagePattern('*') any(@Payload() { incident }: any) {
    return `for ${incident.name}`;
  }
}

async function start(parts: Record<string, object[]>, timeout = 20) {
  const host = await new TestHost({ controllers: [Intel], org: org.and(parts), timeout }).start();
  afterTest(() => host.stop());
  const incident = await host.newIncident({ name: 'Phishing' });
  const notes = () => host.sandbox.objects('note', incident.id).map(({ text }) => text);
  return { host, incident, notes };
}

/** One workflow on an incident, behind the menu item "Run". */
const only = (xml: string, more = {}) => ({
  workflows: [workflow('main', xml)],
  actions: [rule('Run', ['main'])],
  ...more,
});
const summary = (run: any) => run.steps.map(({ kind, name, status }: any) => `${kind} ${name} ${status}`);

describe('a workflow', () => {
  const xml = bpmn(
    {
      ask: step.function(lookup, {
        inputs: {
          [org.input('mode')]: fixed({ select_value: (org.field('__function/mode').values[0] as any).uuid }),
          [org.input('note')]: fixed({ text_content_value: { format: 'text', content: 'fixed' } }),
        },
        pre: 'inputs.address = artifact.value\nif rule.properties.depth:\n  inputs.mode = rule.properties.depth',
        post: 'row = incident.addRow("hits")\nrow.address = artifact.value\nrow.score = results.content.score',
        result: 'intel',
      }),
      bad: step.any('exclusiveGateway'),
      block: step.function(block, {
        pre: 'inputs.address = artifact.value',
        post: 'incident.addNote(results.reason)',
      }),
    },
    ['start>ask>bad>end', 'bad>block>end'],
    { 'bad-block': whenTrue('score > 50', 'score = workflow.properties.intel.content.score') },
  );
  const view_items = [{ element: 'field_uuid', content: org.field('actioninvocation/depth').uuid }];
  const parts = {
    workflows: [workflow('check', xml, 'artifact')],
    actions: [rule('Check', ['check'], { object_type: 'artifact', view_items })],
  };

  it('builds inputs, calls the handler through the broker, uses its result, and branches on it', async () => {
    const { host, incident, notes } = await start(parts);
    host.stub('block', ({ address }) => FunctionResult.failure(`${address} is protected`));
    const [good, bad] = await host.soar.artifacts.create(incident.id, {
      type: 'IP Address',
      value: '192.0.2.1,192.0.2.66',
    });

    expect(await host.trigger('Check', good)).toMatchObject({
      status: 'done',
      message: 'Completed',
      steps: [
        {
          name: 'lookup',
          inputs: { address: '192.0.2.1', mode: 'Quick', note: 'fixed' },
          result: { content: { score: 5 } },
        },
        { kind: 'condition', result: ['bad-end'] },
      ],
    });
    const run = await host.trigger('check', bad, { depth: 'Deep' });
    expect([run.steps![0].inputs!.mode, summary(run)]).toEqual([
      'Deep',
      ['function lookup done', 'condition bad done', 'function block done'],
    ]);
    expect([notes(), host.invocations.map(({ name }) => name)]).toEqual([
      ['192.0.2.66 is protected'],
      ['lookup', 'lookup'],
    ]);
    expect((await host.soar.rows.list(incident.id, 'hits')).map(({ cells }) => cells.score.value)).toEqual([
      5, 90,
    ]);
  });

  it('names the workflow, the step, the line and the cause when a result no longer fits its script', async () => {
    const { host, incident, notes } = await start(parts);
    host.stub('lookup', () => FunctionResult.bare({ score: 5 }));
    const [artifact] = await host.soar.artifacts.create(incident.id, {
      type: 'IP Address',
      value: '192.0.2.1',
    });
    expect(await host.trigger('Check', artifact)).toMatchObject({
      status: 'failed',
      message: expect.stringMatching(
        /^The workflow "Workflow check" failed at the function "lookup": its post-processing script, line 3: AttributeError: .*score/,
      ),
      steps: [{ status: 'failed', scripts: [{ role: 'pre-processing script' }, { line: 3 }] }],
    });
    expect([notes(), host.sandbox.objects('hits')]).toEqual([[], []]);
  });
});

it.each<[string, any, string]>([
  [
    'a handler that throws',
    step.function(lookup, { inputs: { [org.input('address')]: fixed({ text_value: 'down' }) } }),
    'The feed is down',
  ],
  ['a missing input', step.function(lookup), 'requires the field address'],
  ['a function that nobody serves', step.function(block, { inputs: ADDRESS }), "call host.stub('block'"],
  ['an unknown function', step.function('absent'), 'no function with the uuid absent'],
  ['an unknown script', step.script('absent'), 'no script with the uuid absent'],
  ['an unknown sub-workflow', step.workflow('absent'), 'no workflow absent'],
  ['a workflow that calls itself', step.workflow('main'), 'seems to call itself for ever'],
  [
    'a kind of step that we do not know',
    step.any('receiveTask'),
    'does not simulate this kind of step (ReceiveTask)',
  ],
  [
    'a step that repeats',
    step.any('callActivity', '<multiInstanceLoopCharacteristics/>'),
    'MultiInstanceLoop',
  ],
  [
    'an input of an unknown type',
    step.function(lookup, { inputs: { [org.input('address')]: { input_type: 'x' } } }),
    'of the type "x"',
  ],
  ['a bad timer', step.timer('soon'), '"soon" is not an ISO 8601 duration'],
])('fails by name for %s, and goes no further', async (_, first, words) => {
  const { host, incident } = await start(
    only(bpmn({ first, next: step.task('next') }, ['start>first>next>end'])),
  );
  expect(await host.trigger('Run', incident)).toMatchObject({
    status: 'failed',
    message: expect.stringContaining(words),
  });
  expect(host.sandbox.objects('task')).toEqual([]);
  expect((await host.soar.get(`/incidents/${incident.id}/workflow_instances`)).entities[0].status).toBe(
    'terminated',
  );
});

it.each([
  [when('incident.name', 'equals', 'Other'), 'None of its conditions holds'],
  [when('incident.name', 'sounds_like', 'Fishing'), 'sounds_like'],
  [when('incident.properties.absent', 'has_a_value'), 'does not have the field incident.properties.absent'],
])('fails at a gateway for %j', async (condition, words) => {
  const { host, incident } = await start(
    only(bpmn({ way: step.any('exclusiveGateway') }, ['start>way>end'], { 'way-end': condition })),
  );
  expect((await host.trigger('Run', incident)).message).toContain(words);
});

describe('a task', () => {
  const automatic_tasks = [
    { export_key: 'approve', programmatic_name: 'approve', name: 'Approve', optional: false },
  ];
  const steps = {
    fork: step.any('parallelGateway'),
    approve: step.task('approve'),
    ask: step.function(lookup, { inputs: ADDRESS }),
    join: step.any('parallelGateway'),
    last: step.action('intel'),
  };
  const parts = only(bpmn(steps, ['start>fork>approve>join>last>end', 'fork>ask>join']), { automatic_tasks });

  it('holds up its own path until it is closed, and is added once', async () => {
    const { host, incident } = await start(parts);
    const run = host.trigger('Run', incident);
    await host.settle();
    expect(summary(host.sandbox.runs[0])).toEqual(['task Approve waiting', 'function lookup done']);
    const [task] = await host.soar.tasks.list(incident.id);
    await host.soar.tasks.update(task.id, (current) => void (current.status = 'C'));
    expect((await run).steps!.at(-1)).toMatchObject({ kind: 'action', result: 'for Phishing' });
    expect([(await host.trigger('Run', incident)).status, host.sandbox.objects('task').length]).toEqual([
      'done',
      1,
    ]);
  });

  it('is named when a test waits for it in vain, and ends the run when its incident is deleted', async () => {
    const { host, incident } = await start(parts, 1);
    host.stub('lookup', () => 1);
    await expect(host.trigger('Run', incident)).rejects.toThrow(
      'It waits at the task "Approve". Close the task',
    );
    await host.soar.incidents.delete(incident.id);
    expect((await host.sandbox.runs[0].done).message).toContain('Its incident was deleted');
  });

  it.each([
    [true, ['timer late done', 'task Approve cancelled', 'function lookup done'], 'done'],
    [false, ['timer late done', 'task Approve waiting', 'function lookup done'], 'running'],
  ])('has a deadline that cancels it: %s', async (cancels, expected, status) => {
    const xml = bpmn({ ...steps, late: step.deadline('approve', 'P1D', cancels) }, [
      'start>approve>end',
      'late>ask>end',
    ]);
    const { host, incident } = await start(only(xml, { automatic_tasks }));
    const [run] = host.sandbox.trigger('Run', incident.id).runs!;
    await host.skipDelays(86_000);
    expect(summary(run)).toEqual(['timer late waiting', 'task Approve waiting']);
    await host.skipDelays(400);
    expect([summary(run), run.status]).toEqual([expected, status]);
  });
});

it('skips timers and deferred functions together', async () => {
  const steps = { a: step.timer('PT1H'), slow: step.function(org.uuid('slow')), b: step.timer('P1M') };
  const { host, incident } = await start(only(bpmn(steps, ['start>a>slow>b>end'])));
  const run = host.trigger('Run', incident);
  await host.skipDelays();
  expect(summary(await run)).toEqual(['timer a done', 'function slow done', 'timer b done']);
});

it("runs a rule's activities and then its workflows, whose changes fire other rules but not their own", async () => {
  const scripts = [
    {
      export_key: 'Count',
      name: 'Count',
      uuid: 'count',
      script_text: 'incident.properties.count = (incident.properties.count or 0) + 1',
    },
    {
      export_key: 'Tell',
      name: 'Tell',
      uuid: 'tell',
      script_text: 'incident.addNote(workflow.properties.found.content[1])',
    },
  ];
  const automations = [
    { type: 'modify_field', operation: 'set_field', type_id: 'incident', field: 'verdict', value: 'seen' },
    { type: 'create_task', tasks_to_create: ['review'] },
    { type: 'run_script', scripts_to_run: 'Count' },
  ];
  const { host, incident, notes } = await start({
    scripts,
    workflows: [
      workflow(
        'outer',
        bpmn({ sub: step.workflow('inner'), tell: step.script('tell'), count: step.script('count') }, [
          'start>sub>tell>count>end',
        ]),
      ),
      workflow(
        'inner',
        bpmn({ where: step.function(org.uuid('where'), { result: 'found' }) }, ['start>where>end']),
      ),
    ],
    actions: [
      rule('Escalated', ['outer'], {
        type: 0,
        automations,
        ...when('incident.severity_code', 'equals', 'High'),
      }),
      rule('Noted', [], { type: 0, object_type: 'note', message_destinations: ['intel'] }),
    ],
  });
  await host.soar.incidents.patch(incident.id, { severity_code: { from: 'Low', to: 'High' } });
  expect(summary(await host.waitFor('Escalated', incident))).toEqual([
    ...['field verdict done', 'task review done', 'script Count done'],
    ...['workflow Workflow inner done', 'function where done', 'script tell done', 'script count done'],
  ]);
  expect((await host.waitFor('Noted')).message).toBe('for Phishing');
  await host.settle();
  expect([host.sandbox.incident(incident.id).properties, notes(), host.sandbox.runs.length]).toEqual([
    { verdict: 'seen', count: 2 },
    ['inner'],
    2,
  ]);
});

describe('a playbook', () => {
  const form = (name: string, more = {}) => ({
    fields: { [name]: { name, uuid: `uuid-${name}`, input_type: 'text', values: [], ...more } },
  });
  const expression = (text: string) => ({ input_type: 'expression', expression_input: { expression: text } });
  const playbooks = [
    playbook(
      'main',
      bpmn(
        {
          sub: step.playbook('uuid-score', {
            inputs: { 'uuid-target': expression('playbook.inputs.suspect') },
            result: 'scored',
          }),
          tell: step.script('tell'),
        },
        ['start>sub>tell>end'],
      ),
      {
        fields_type: form('suspect', { required: 'always' }),
        local_scripts: [
          {
            uuid: 'tell',
            language: 'python3',
            script_text: 'incident.addNote(f"Score {playbook.subplaybooks.results.scored.score}")',
          },
        ],
      },
    ),
    playbook(
      'score',
      bpmn(
        {
          ask: step.function(lookup, {
            pre: 'inputs.address = playbook.inputs.target',
            language: 'python3',
            result: 'intel',
          }),
          end: step.result('playbook.results = playbook.functions.results.intel.content'),
        },
        ['start>ask>end'],
      ),
      { type: 'subplaybook', fields_type: form('target') },
    ),
    playbook('auto', bpmn({ where: step.function(org.uuid('where')) }, ['start>where>end']), {
      ...{ activation_type: 'automatic', object_type: 'task' },
      activation_details: { activation_conditions: when('task.name', 'contains', 'urgent') },
    }),
    playbook('draft', '', { status: 'draft', activation_type: 'automatic' }),
  ];

  it('takes inputs, and gets the results of a sub-playbook', async () => {
    const { host, incident, notes } = await start({ playbooks });
    expect(await host.trigger('Playbook main', incident, { suspect: '192.0.2.66' })).toMatchObject({
      status: 'done',
      steps: [
        { kind: 'playbook', inputs: { target: '192.0.2.66' }, result: { score: 90 } },
        { name: 'lookup' },
        {},
        {},
      ],
    });
    expect(notes()).toEqual(['Score 90']);
    await expect(host.trigger('main', incident)).rejects.toThrow('requires the field suspect');
    await expect(host.trigger('score', incident)).rejects.toThrow('is started only by other playbooks');
    await expect(host.trigger('draft', incident)).rejects.toThrow('is not enabled');
  });

  it('starts by itself when its conditions hold, and is known over REST while it runs', async () => {
    const { host, incident } = await start({ playbooks });
    for (const name of ['later', 'urgent']) await host.soar.tasks.create(incident.id, { name });
    expect((await host.waitFor('Playbook auto')).steps).toMatchObject([
      { result: { content: ['running', 'auto', 'task', 'Playbook auto'] } },
    ]);
    expect(host.sandbox.runs.map(({ name, automatic }) => [name, automatic])).toEqual([['auto', true]]);
  });
});

it('answers a rule that has a destination with its action, as well as starting its workflow', async () => {
  const parts = only(bpmn({ wait: step.task('wait') }, ['start>wait>end']));
  const { host, incident } = await start({
    ...parts,
    actions: [rule('Run', ['main'], { message_destinations: ['intel'] })],
  });
  expect([(await host.trigger('Run', incident)).message, host.sandbox.runs[0].status]).toEqual([
    'for Phishing',
    'running',
  ]);
});

it("keeps a workflow's fixed inputs when another definition of their field came first", async () => {
  const uuid = (org.field('__function/mode').values[1] as any).uuid;
  const own = org.and(
    only(
      bpmn(
        {
          ask: step.function(lookup, {
            inputs: { ...ADDRESS, [org.input('mode')]: fixed({ select_value: uuid }) },
          }),
        },
        ['start>ask>end'],
      ),
    ),
  );
  const other = JSON.parse(
    JSON.stringify(org.and({}))
      .replace(/"uuid":"\w{4}/g, '"uuid":"0000')
      .replace(/"content":"\w{4}(?=\w{4}-)/g, '"content":"0000'),
  );
  const host = await new TestHost({ controllers: [Intel], org: [other, own] }).start();
  afterTest(() => host.stop());
  expect((await host.trigger('Run', await host.newIncident())).steps).toMatchObject([
    { inputs: { address: '192.0.2.1', mode: 'Deep' } },
  ]);
});
