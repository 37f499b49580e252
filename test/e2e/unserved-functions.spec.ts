import { controller, Project } from '../support/project';
import { startSandbox } from '../support/soar';

const org = {
  functions: {
    scan: { destination: 'scans' },
    rescan: { destination: 'scans' },
    cancel: { destination: 'scans' },
    elsewhere: { destination: 'other' },
  },
};
const WARNING = /The destination scans has functions with no handler here: cancel, rescan\. .*fails them/;
const serving = (name: string, type: string) => controller(`@SoarFunction('${name}') run() {}`, '', type);

describe('a destination that has functions with no handler', () => {
  it('is warned of at start-up', async () => {
    const project = Project.with((await startSandbox({ org })).config, {
      'scan.ts': serving('scan', 'Scan'),
    });
    const [warning] = await project.start(['run']).sees(/The destination .*/);
    expect(warning).toMatch(WARNING);
  });

  it('is a warning in selftest, which counts the handlers that -l leaves out', async () => {
    const project = Project.with((await startSandbox({ org })).config, {
      'scan.ts': serving('scan', 'Scan'),
    });
    const warnings = async (...args: string[]) => {
      const { code, stdout } = await project.command(['selftest', ...args]);
      return [code, ...(stdout.match(/^warn +function .*/gm) ?? [])];
    };
    expect(await warnings()).toEqual([0, expect.stringMatching(WARNING)]);

    project.write('components/rescan.ts', serving('rescan', 'Rescan'));
    expect(await warnings('-l', 'scan')).toEqual([0, expect.stringContaining('here: cancel. ')]);
    project.write('components/cancel.ts', serving('cancel', 'Cancel'));
    expect(await warnings()).toEqual([0]);
  });

  it.each([403, 500])('is passed over when listing functions gives %d', async (status) => {
    const sandbox = await startSandbox({ org });
    sandbox.inject({ path: '/functions', fault: status, times: Infinity });
    const { code, stdout } = await Project.with(sandbox.config, {
      'scan.ts': serving('scan', 'Scan'),
    }).command(['selftest']);
    expect([code, stdout.match(/^(warn|FAIL) +function .*/gm)]).toEqual([0, null]);
  });
});
