export { WorkerPool } from './worker-pool';
export { WorkersModule } from './workers.module';
