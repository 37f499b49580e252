export { ConsoleSource } from './console-source';
export { ConsoleModule, ConsoleService } from './console.module';
