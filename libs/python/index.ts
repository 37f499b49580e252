export { Python, TimeLimitError } from './python';
export { findPyodide } from './find-pyodide';
