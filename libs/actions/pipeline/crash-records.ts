import type { HostProblem } from '../../health';

/** What is known of a message that was running when a host died. */
export interface CrashHistory {
  deaths: number;
  /** Those of them at which it was running alone. */
  deathsAlone: number;
  /** A death came no later than this after the message had started. */
  withinMs: number;
}

/** Remembers, through the death of the process, which messages were running. */
export interface CrashRecords {
  /** What earlier hosts left, by message. */
  load(): Map<string, CrashHistory>;
  /** The record must outlive the process by the time this returns. A later one replaces it. */
  started(message: string, alone: boolean): void;
  ended(message: string): void;
  /** The host is stopping in good order, so nothing that still runs is to blame. */
  close(): void;
  problems(): HostProblem[];
}
