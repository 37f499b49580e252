export { runScript, runShell } from './shell';
export { TestPortModule } from './test-port.module';
