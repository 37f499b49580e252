export { ApplicationClasses } from './application-classes';
export { callbackOf, markedMethods, methodsOf } from './methods';
