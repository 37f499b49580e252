import { existsSync } from 'node:fs';
import type { SandboxOptions } from '../../libs/sandbox';
import { controller, Project } from './project';
import { startSandbox } from './soar';

/** Its function `work` does what its inputs say, and notes each run in a file that outlives the process. */
const component = (destination: string) =>
  controller(
    `
    @SoarFunction('work') async work(@Payload() inputs, @Ctx() context) {
      fs.appendFileSync('runs', inputs.n + ' ' + process.pid + '\\n');
      if (inputs.log) new Logger('Work').log('x'.repeat(inputs.log));
      if (inputs.hold) await Promise.race([released(), new Promise((_, no) => context.signal.onabort = () => no(new Error('aborted')))]);
      if (inputs.ms) await sleep(inputs.ms);
      if (inputs.incident) await this.soar.getPut('/incidents/' + inputs.incident, (incident) => { incident.properties.count++; });
      if (inputs.hold) fs.appendFileSync('finished', '.');
      return inputs.n;
    }
    @SoarFunction('misbehave') misbehave(@Payload() { how }) {
      if (how === 'rejection') Promise.reject(new Error('stray'));
      if (how === 'callback') return new Promise(() => setTimeout(() => { throw new Error('from a timer'); }));
      if (how === 'circular') { const loop = {}; loop.loop = loop; return loop; }
      if (how === 'bigint') return { count: 1n };
      if (how === 'block') Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 40_000);
    }
    @MessagePattern('plain') async plain(@Payload() { n }) { await sleep(5); fs.appendFileSync('runs', n + ' ' + process.pid + '\\n'); }
    @MessagePattern('deferred') @nc.Defer({ delay: 0.3 }) deferred() {}
    @MessagePattern('debounced') @nc.Debounce({ delay: 0.2, discard: true }) debounced() {}`,
  ).replace("'triage'", `'${destination}'`);

let queues = 0;

/** A platform and a project on a queue of their own, so that what one test leaves behind cannot reach the next. */
export async function faultRig(
  options: SandboxOptions,
  resilient: (sandbox: any) => object | Promise<object> = () => ({}),
) {
  const destination = `faults_${++queues}`;
  const sandbox = await startSandbox({
    ...options,
    org: {
      fields: { count: 'number' },
      functions: { work: { destination }, misbehave: { destination } },
      rules: { Plain: { destination }, Deferred: { destination }, Debounced: { destination } },
    },
  });
  const project = Project.with(
    { ...sandbox.config, ...(await resilient(sandbox)) },
    { 'work.ts': component(destination) },
  );
  const read = (file: string) => (existsSync(project.path(file)) ? project.read(file) : '');
  let numbered = 0;
  const call = (inputs = {}, name = 'work') =>
    sandbox.send(destination, { function: { name }, inputs: { n: numbered++, ...inputs } });
  return {
    sandbox,
    project,
    destination,
    call,
    calls: (count: number, inputs = {}) => Array.from({ length: count }, () => call(inputs)),
    action: (action_id: number, incident: number) =>
      sandbox.send(destination, { action_id, incident: { id: incident }, n: numbered++ }),
    /** Each run so far, as its number and its process. */
    runs: () =>
      read('runs')
        .split('\n')
        .filter(Boolean)
        .map((line) => line.split(' ').map(Number)),
    finished: () => read('finished').length,
    answered: () => sandbox.invocations.filter(({ status }) => status !== 'pending').length,
    /** Starts one of several hosts. */
    another: (name: string, flags: string[] = []) =>
      project.run(['--logfile', `${name}.log`, ...flags], { APP_LOCK_FILE: project.path(`${name}.lock`) }),
  };
}

export const allDone = (invocations: { done: Promise<any> }[]) =>
  Promise.all(invocations.map(({ done }) => done));
