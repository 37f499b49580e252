import type { CrashRecords } from './crash-records';

/** A poller's checkpoint, or the result of a `once` step. The name is safe in a file name. */
export interface RecordKey {
  kind: 'checkpoint' | 'step';
  name: string;
}

/** One attempt to hold a record's lease. The token is new for each, so an earlier holder's is worth nothing. */
export interface Claim extends RecordKey {
  token: string;
}

/** Where records are kept. Each call is one attempt, and may be repeated when its answer was lost. */
export interface Backend {
  /** Where that is, for messages. It holds no secret. */
  readonly place: string;
  /** Rejects with a `SetupError` for what waiting cannot cure. */
  open(): Promise<void>;
  /** Where a person would find this record. */
  locate(key: RecordKey): string;
  read(key: RecordKey): Promise<string | undefined>;
  /** False while another claim's lease has not run out. */
  claim(claim: Claim, leaseMs: number): Promise<boolean>;
  /** False once another claim has taken over. A lease that has run out, and that nobody took, goes on. */
  renew(claim: Claim, leaseMs: number): Promise<boolean>;
  /** False, and nothing is written, once another claim has taken over. What it has written outlives a crash. */
  write(claim: Claim, text: string): Promise<boolean>;
  release(claim: Claim): Promise<void>;
  /** Removes the steps that nobody holds and that have not been written for this long. */
  expireSteps(ageMs: number): Promise<void>;
  /** Undefined where records do not outlive the process. */
  crashRecords(): CrashRecords | undefined;
  close(): void;
}
