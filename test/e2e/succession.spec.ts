import { join } from 'node:path';
import { Project, ROOT } from '../support/project';

const dist = (file: string) => JSON.stringify(join(ROOT, 'dist', 'src', 'run', file));
const HOST = `
  const { waitForPredecessor, announceStopToSuccessor } = require(${dist('succession')});
  waitForPredecessor(5).then(() => require(${dist('instance-lock')}).lockInstance()).then(() => {
    announceStopToSuccessor();
    // A process keeps its lock for a moment after its last listener for "exit".
    process.on('SIGTERM', () => {
      process.on('exit', () => {
        console.log('ending');
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 700);
      });
      process.exit();
    });
    console.log('locked');
    setInterval(() => {}, 1000);
  });`;

it('starts the next host only once the last one has let go of the lock', async () => {
  const project = new Project({ 'host.js': HOST });
  const first = project.spawn(process.execPath, ['host.js']);
  await first.sees('locked');
  void first.stop();
  await first.sees('ending');
  const second = project.spawn(process.execPath, ['host.js']);
  await second.sees('locked');
  expect(second.running).toBe(true);
});
