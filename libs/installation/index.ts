export { fillTemplate } from './fill-template';
export { EXECUTABLE, PACKAGE_ROOT, VERSION } from './package-info';
