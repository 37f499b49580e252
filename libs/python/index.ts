export { Python, TimeLimitError } from './python';
