import { mkdirSync, symlinkSync } from 'node:fs';
import { controller, HELLO, Project } from '../support/project';
import { sandboxWith } from '../support/soar';

/** A controller in plain JavaScript, where decorators are called by hand. */
const plain = (rule: string, body: string) => `
  class Plain { run() { return ${body}; } }
  MessagePattern('${rule}')(Plain.prototype, 'run', Object.getOwnPropertyDescriptor(Plain.prototype, 'run'));
  Destination('triage')(Plain);
  Controller()(Plain);`;
const REQUIRES = `const { Controller } = require('@nestjs/common'), { MessagePattern } = require('@nestjs/microservices'), { Destination } = require('nest-circuits');`;
const IMPORTS = `import { Controller } from '@nestjs/common'; import { MessagePattern } from '@nestjs/microservices'; import { Destination } from 'nest-circuits'; import { of } from 'rxjs';`;

it('loads TypeScript and every kind of JavaScript, with no build and no node_modules', async () => {
  const rules = ['ts', 'js', 'cjs', 'mjs', 'esm', 'decorated', 'folder'];
  const { sandbox, run } = await sandboxWith(rules);
  const project = Project.with(sandbox.config, {
    'typed.ts': `
      import { Controller, Injectable } from '@nestjs/common';
      import { MessagePattern, Payload } from '@nestjs/microservices';
      import { ActionMessage, Destination } from 'nest-circuits';
      import { z } from 'zod';
      import { Kind } from './lib/kind.js';
      @Injectable() export class Namer { name = z.string().parse(Kind.Typed); }
      @Controller() @Destination('triage') export class Typed {
        private readonly name = this.namer.name;
        constructor(private readonly namer: Namer) {}
        @MessagePattern('ts') run(@Payload() _: ActionMessage): string { return this.name; }
      }`,
    'lib/kind.ts': `export enum Kind { Typed = 'ts' }`,
    'a.js': `${REQUIRES} ${plain('js', '"js"')} module.exports = Plain;`,
    'b.cjs': `${REQUIRES} ${plain('cjs', '"cjs"')} exports.Plain = Plain;`,
    'c.mjs': `${IMPORTS} const word = await Promise.resolve('mjs'); ${plain('mjs', 'of(word)')} export default Plain;`,
    'd.js': `${IMPORTS} ${plain('esm', '"esm"')} export { Plain };`,
    'e.js': `${IMPORTS}\n@Controller() @Destination('triage') export class E { @MessagePattern('decorated') run() { return 'decorated'; } }`,
    'folder/index.ts': controller(`@MessagePattern('folder') run() { return 'folder'; }`),
    '_draft.ts': 'not code',
    'typed.spec.ts': 'not code',
    'package.json': '{}',
    // A copy of its own must lose to the host's.
    'node_modules/@nestjs/common/index.js': 'throw new Error("the wrong copy")',
  });
  await project.run();
  expect(await Promise.all(rules.map(run))).toEqual(rules);
});

it('loads the compiler only when a component has changed', async () => {
  const { sandbox, run } = await sandboxWith(['probe']);
  const source = (version: number) =>
    controller(`@MessagePattern('probe') probe() {
      return '${version} ' + Object.keys(require.cache).some((file) => /@swc.core.index/.test(file));
    }`);
  const project = Project.with(sandbox.config);
  const answers = [];
  for (const version of [1, 1, 2]) {
    project.write('components/triage.ts', source(version));
    const host = await project.run();
    answers.push(await run('probe'));
    await host.stop();
  }
  expect(answers).toEqual(['1 true', '1 false', '2 true']);
});

it('loads TypeScript from a folder that calls itself an ES module, and shows its lines in a stack', async () => {
  const { sandbox, run } = await sandboxWith();
  const source = controller(`@MessagePattern('run') run() {\n throw new Error('here'); }`);
  const host = await Project.with(sandbox.config, {
    'package.json': '{"type":"module"}',
    'fails.ts': source,
  }).run();
  expect(await run()).toBe('here');
  await host.sees(`fails.ts:${source.split('\n').findIndex((line) => line.includes("'here'")) + 1}:`);
});

it('names every component that fails to load, with its cause, and noload skips them', async () => {
  const { sandbox, run } = await sandboxWith();
  const project = Project.with(sandbox.config, {
    ...HELLO,
    'syntax.ts': 'export class {{',
    'throws.js': '\n\nthrow new Error("no licence")',
    'missing.ts': `import 'left-pad';`,
    'forgot.ts': controller(`@MessagePattern('x') run() {}`).replace('@Controller()', ''),
  });
  const { code, output } = await project.cli(['run']);
  expect(code).toBe(1);
  for (const line of [
    /file syntax .*Expected/s,
    /throws.js:3\): no licence/,
    /file missing .*Cannot find module 'left-pad'/,
    /Triage has handlers but is not a controller/,
  ]) {
    expect(output).toMatch(line);
  }
  expect(output).not.toMatch(/^\s+at /m);
  await project.run(['--noload', 'syntax, throws.js,missing,forgot']);
  expect(await run()).toBe('hello');
});

it('does not pass over a controller that is not exported', async () => {
  const project = Project.with({}, { 'hidden.ts': HELLO['hello.ts'].replace('export class', 'class') });
  expect(await project.command(['list'])).toMatchObject({
    code: 1,
    output: expect.stringMatching(/Triage has handlers, but .*hidden.ts does not export it/),
  });
  expect((await project.command(['list', '--noload', 'Triage'])).code).toBe(0);
});

it('names a provider that cannot be injected', async () => {
  const { sandbox } = await sandboxWith();
  const source = controller(
    '',
    '@Injectable() class Feed {} @Injectable() export class Needs { constructor(feed: Feed) {} }',
  );
  expect(await Project.with(sandbox.config, { 'needs.ts': source }).cli(['run'])).toMatchObject({
    code: 1,
    output: expect.stringMatching(/CRITICAL .*can't resolve dependencies of the Needs/),
  });
});

describe('a package', () => {
  async function linked() {
    const { sandbox } = await sandboxWith([], { org: { functions: { who: { destination: 'triage' } } } });
    const source = new Project({
      'package.json': JSON.stringify({
        name: '@acme/who',
        version: '1.2.3',
        'nest-circuits': { module: 'index.ts#WhoModule', config: 'app.config' },
      }),
      'index.ts': `${controller(`@SoarFunction('who') who() {} @nc.Selftest() check() { return 'fine'; }`)} @Module({ controllers: [Triage] }) export class WhoModule {}`,
      'app.config': '[who]\nname=\n',
    });
    const project = Project.with(sandbox.config);
    mkdirSync(project.path('node_modules/@acme'), { recursive: true });
    symlinkSync(source.dir, project.path('node_modules/@acme/who'));
    return { sandbox, project };
  }

  it('is discovered through a link, with its template and its selftest', async () => {
    const { sandbox, project } = await linked();
    expect((await project.command(['config', '-u'])).output).toContain('Added [who]');
    expect((await project.command(['selftest'])).output).toMatch(/ok +@acme\/who +Triage.check: fine/);
    await project.run();
    expect((await sandbox.callFunction('who').done).results!.metrics).toMatchObject({
      package: '@acme/who',
      package_version: '1.2.3',
    });
  });

  it('is skipped by noload', async () => {
    const { project } = await linked();
    expect((await project.command(['list', '--noload', '@acme/who'])).output).toContain(
      'There are no components',
    );
  });
});

it('runs CPU-bound work on a thread, which a time limit ends', async () => {
  const { sandbox, run } = await sandboxWith(['Sum', 'Spin']);
  await Project.with(sandbox.config, {
    '_work.ts':
      'export const sum = (all: number[]) => all.reduce((a, b) => a + b); export function spin() { for (;;); }',
    'pool.ts': controller(`
      @MessagePattern('sum') sum() { return this.pool.run(require.resolve('./_work'), 'sum', [1, 2, 3]); }
      @MessagePattern('spin') @nc.TimeLimit(0.5) spin(@Ctx() { signal }) { return this.pool.run(require.resolve('./_work'), 'spin', 0, { signal }); }
    `).replace('constructor(', 'constructor(private readonly pool: nc.WorkerPool, '),
  }).run();
  expect([await run('Spin'), await run('Spin'), await run('Sum')]).toEqual([
    expect.stringContaining('time limit'),
    expect.stringContaining('time limit'),
    '6',
  ]);
});

it("runs a component's scheduled job", async () => {
  const { sandbox } = await sandboxWith();
  const source = controller(
    '',
    `import { Timeout } from '@nestjs/schedule'; @Injectable() export class Job { @Timeout(1) tick() { new Logger('Job').log('ticked'); } }`,
  );
  const host = await Project.with(sandbox.config, { 'job.ts': source }).run();
  expect(await host.sees('[Job] ticked')).toBeDefined();
});

it('runs the @Interval of an ES module', async () => {
  const { sandbox } = await sandboxWith();
  const host = await Project.with(sandbox.config, {
    'ticks.mjs': `
      import { Injectable, Logger } from '@nestjs/common';
      import { Interval } from '@nestjs/schedule';
      export class Ticks { tick() { new Logger('Ticks').log('ticked'); } }
      Interval(20)(Ticks.prototype, 'tick', Object.getOwnPropertyDescriptor(Ticks.prototype, 'tick'));
      Injectable()(Ticks);`,
  }).run();
  expect((await host.sees(/\[Ticks\] (\w+)/, 2))[1]).toBe('ticked');
});

it('takes a package whose module holds only definitions, and writes the template of a namespace', async () => {
  const imports = `import { Module } from '@nestjs/common'; import { ConfigModule } from '@nestjs/config';
    import { ConfigSection, Customize } from 'nest-circuits'; import { z } from 'zod';`;
  const project = Project.with(
    {},
    {
      'geo.ts': `${imports} const geo = ConfigSection('geo', { schema: z.object({}), template: 'limit=10' });
      @Module({ imports: [ConfigModule.forFeature(geo)] }) export class GeoModule {}`,
    },
  );
  project.write('package.json', JSON.stringify({ name: 'fields', 'nest-circuits': 'index.ts#Fields' }));
  project.write(
    'index.ts',
    `${imports} @Customize({ fields: { verdict: 'text' } }) @Module({}) export class Fields {}`,
  );
  expect(JSON.parse((await project.command(['list', '--json'])).stdout).components).toMatchObject([
    { name: 'fields' },
    { name: 'geo', sections: ['geo'] },
  ]);
});
