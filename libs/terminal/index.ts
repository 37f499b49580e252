export { askOnce, Dialogue, say } from './terminal';
