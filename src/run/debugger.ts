import type * as Inspector from 'node:inspector';

const INSPECT = /(^|\s)--inspect([-_](brk|wait))?(=|\s|$)/;

/** Whether Node was told to listen for a debugger, on its command line or in NODE_OPTIONS. */
export const isInspected = (): boolean =>
  [...process.execArgv, process.env.NODE_OPTIONS ?? ''].some((words) => INSPECT.test(words));

/** Drops any debugger and frees its port, for the next process that is started with the same flag. */
export function releaseDebugger(): void {
  // Node can be built without this module.
  if (isInspected()) (require('node:inspector') as typeof Inspector).close();
}
