import { readdirSync, readFileSync } from 'node:fs';
import { AppProject, openApp } from '../support/app-project';
import { controller, Project } from '../support/project';
import { scratch } from '../support/wait';

const integration = (name: string, manifest = {}) => ({
  [`node_modules/${name}/package.json`]: JSON.stringify({ name, 'nest-circuits': 'index.ts', ...manifest }),
  [`node_modules/${name}/index.ts`]: controller('', `@nc.Customize({ destinations: ['${name}'] })`),
});

it('packages the project and its dependencies, to the same bytes in any time zone', async () => {
  const project = new AppProject(
    {
      'src/index.ts': controller(
        `@MessagePattern('Block') block() {}`,
        `@nc.Customize({ rules: { Block: { destination: 'triage' } } })`,
      ),
      'export.res': JSON.stringify({ export_format_version: 2, scripts: [{ export_key: 'shipped' }] }),
      'template.ini': '[firewall]\nurl=',
      'app.config': '[resilient]\nnoload=block-ip',
      ...integration('direct', { dependencies: { indirect: '1' } }),
      ...integration('indirect'),
      ...integration('development'),
    },
    { dependencies: { direct: '1' }, devDependencies: { development: '1' } },
    { export: 'export.res', config: 'template.ini', app: { repository: 'acme' } },
  );
  const zip = 'app-block_ip-1.2.3.zip';
  const { code, output } = await project.command(['package', '--registry', 'hub.example.com']);
  expect(output).toContain('  docker build -t hub.example.com/acme/block_ip:1.2.3 .\n');
  expect(code).toBe(0);

  const bytes = readFileSync(project.path(zip));
  const { org, executable } = await openApp(bytes);
  expect(org.message_destinations.map(({ name }: any) => name)).toEqual(['triage', 'direct', 'indirect']);
  expect([org.actions[0].name, org.scripts[0].export_key]).toEqual(['Block', 'shipped']);
  expect(executable.config_string).toBe('[firewall]\nurl=\n');

  // A process takes its time zone when it starts.
  await project.cli(['package', '-o', 'out'], { TZ: 'Pacific/Kiritimati' });
  expect(readFileSync(project.path(`out/${zip}`)).equals(bytes)).toBe(true);
});

it('reports code that does not load beside the other problems, and writes nothing', async () => {
  const project = new AppProject({ 'src/index.ts': 'throw new Error("Broken");' }, { version: '1.0' });
  const before = readdirSync(project.dir);
  const { code, output } = await project.command(['package', '-o', 'out'], { XDG_CACHE_HOME: scratch() });
  expect(output).toMatch(/nothing was written:\n- package.json: the version.*\n- Cannot load .*Broken/);
  expect([code, readdirSync(project.dir)]).toEqual([1, before]);
});

it('says where to run it', async () => {
  expect(await new Project().command(['package'])).toMatchObject({
    code: 1,
    output: expect.stringContaining("is not an integration's project"),
  });
});
