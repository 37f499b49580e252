import { constants } from 'node:os';
import { handover } from './watched';

/** Under `npm start` one Ctrl+C arrives twice: from the terminal, and passed on by npm. */
const ECHO_MS = 100;

/** Resolves at the first request to stop. A second one calls `onForced` and ends the process at once. */
export function stopRequested(onForced: () => void = () => {}): Promise<string> {
  return new Promise((resolve) => {
    if (handover) {
      if (process.connected) process.once('disconnect', () => resolve('Asked by --watch'));
      else resolve('Asked by --watch');
    }
    let first: { signal: string; at: number } | undefined;
    for (const signal of ['SIGINT', 'SIGTERM'] as const) {
      process.on(signal, () => {
        if (first && (first.signal !== signal || Date.now() - first.at > ECHO_MS)) {
          onForced();
          process.exit(128 + constants.signals[signal]);
        }
        first ??= { signal, at: Date.now() };
        resolve(signal);
      });
    }
  });
}
