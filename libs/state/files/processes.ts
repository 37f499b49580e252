import { readFileSync } from 'node:fs';
import { codeOf } from '../../errors';

/** When a process started, where the system tells, to know it from a later one with the same id. */
export function birthOf(pid: number): string | undefined {
  try {
    return readFileSync(`/proc/${pid}/stat`, 'latin1').split(') ').at(-1)!.split(' ')[19];
  } catch {
    return undefined;
  }
}

/** Whether this process of this machine is still there. */
export function isRunning(pid: number, born?: string): boolean {
  if (born && born !== (birthOf(pid) ?? born)) return false;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}
