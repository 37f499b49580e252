import { controller, Project } from '../support/project';
import { sandboxWith } from '../support/soar';

/** UTF-8, but for one Latin-1 byte in a comment on line 2. */
const withStrayByte = (code: string) =>
  Buffer.concat([Buffer.from('\n// café\n', 'latin1'), Buffer.from(code)]);

it('names Python files and a stray byte in list, selftest and run, and still serves the rule', async () => {
  const { sandbox, run } = await sandboxWith(['Prüfe Adresse']);
  const project = Project.with(
    { ...sandbox.config, noload: 'retired, done.py' },
    Object.fromEntries(
      ['lookup.py', 'Other.PY', 'package/__init__.py', '__init__.py', 'retired.py', 'done.py'].map((name) => [
        name,
        '',
      ]),
    ),
  );
  const rule = controller(`@MessagePattern('Prüfe Adresse') run() { return 'geprüft'; }`);
  project.write('components/check.ts', withStrayByte(rule));

  const [list, selftest, host] = await Promise.all([
    project.cli(['list', '--json']),
    project.cli(['selftest']),
    project.run(),
  ]);
  for (const { output } of [list, selftest, host]) {
    expect(output).toMatch(/Python, which does not run here: Other\.PY, lookup\.py, package\. .*porting\.md/);
    expect(output.match(/check\.ts line 2: this is not UTF-8/g)).toHaveLength(1);
  }
  expect(JSON.parse(list.stdout).components).toHaveLength(1);
  expect(selftest.stdout.match(/^warn +components/gm)).toHaveLength(2);
  expect(await run('Prüfe Adresse')).toBe('geprüft');
});

it('reads every kind of JavaScript that is not UTF-8, imported files too', async () => {
  const latin1 = (code: string) => Buffer.from(code, 'latin1');
  const project = new Project({
    'components/a.js': latin1(`console.error('a Prüfe', require('./_a.cjs'));`),
    'components/_a.cjs': latin1(`module.exports = 'Größe';`),
    'components/b.mjs': latin1(`import word from './_b.mjs'; console.error('b Prüfe', await word);`),
    'components/_b.mjs': latin1(`export default 'Größe';`),
    'components/c.js': Buffer.from(`\uFEFFconsole.error('c Prüfe', 'Größe');`, 'utf16le'),
  });
  const { output } = await project.cli(['list', '--componentsdir', 'components']);
  expect(output.match(/^\w Prüfe Größe$/gm)).toHaveLength(3);
  expect(output.match(/[\w.]+(?= line 1: this is not UTF-8)/g)?.sort()).toEqual([
    '_a.cjs',
    '_b.mjs',
    'a.js',
    'b.mjs',
  ]);
});
