/** The exit codes of IBM's host, which users' scripts and monitors already know. */
export const ExitCode = {
  failure: 1,
  restConnection: 20,
  unauthorised: 21,
  certificateMissing: 22,
  certificateInvalid: 23,
  notInOrg: 24,
  wrongPassword: 25,
  stompConnection: 30,
  stompUnauthorised: 31,
  queueUnauthorised: 32,
  subscribeTimedOut: 33,
} as const;

/** A mistake that the user can mend. Its message names the fix, so it is shown without a stack. */
export class SetupError extends Error {
  override readonly name = 'SetupError';

  constructor(
    message: string,
    readonly exitCode: number = ExitCode.failure,
  ) {
    super(message);
  }
}

/** The text of anything that can be thrown. */
export function messageOf(error: unknown): string {
  if (typeof error !== 'object' || error === null) return String(error);
  const { message, code, name } = error as { message?: unknown; code?: unknown; name?: unknown };
  // A failed connection to a name with two addresses is an AggregateError with a code and no message.
  return String(message || code || name || 'Unknown error');
}

/** The `code` of a system error. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}
