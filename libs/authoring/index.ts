export { generateTypes } from './generate-types';
export { scaffold } from './scaffold';
