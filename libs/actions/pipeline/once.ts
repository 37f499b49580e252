import { createHash } from 'node:crypto';
import { messageOf } from '../../errors';
import type { RedactingLogger } from '../../logging';
import type { Lease, RecordKey, StateStore } from '../../state';
import type { Invocation } from './invocation';

/** What `context.once` takes. */
export interface OnceOptions {
  /**
   * What to do when an earlier delivery began the step and recorded no result, so that its effect may or may not
   * have happened: run it again (the default), or throw a `StepInterruptedError`.
   */
  ifInterrupted?: 'repeat' | 'fail';
}

/** A `once` step with `ifInterrupted: 'fail'` was begun before, and nothing tells whether it took effect. */
export class StepInterruptedError extends Error {
  override readonly name = 'StepInterruptedError';

  /** @internal */
  constructor(
    readonly step: string,
    /** The idempotency key that the earlier run was given, by which to look for its effect. */
    readonly key: string,
  ) {
    super(`The step "${step}" was interrupted, and is not repeated. Check whether it took effect.`);
  }
}

/** Raise this with a change of format, and read the older ones too. */
const VERSION = 1;

type StepRecord = { version: number } & (
  { state: 'begun'; by: string } | { state: 'done'; result?: unknown; unstorable?: string }
);

/** In the form of a UUID, which is what most APIs take. */
function keyOf({ queue, messageId }: Invocation, step: string): string {
  const hex = createHash('sha256')
    .update(JSON.stringify([queue.kind, queue.name, messageId, step]))
    .digest('hex');
  return hex.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-4$3-8$4-$5');
}

function parse(text: string | undefined, step: string): StepRecord | undefined {
  if (text === undefined) return undefined;
  let record: StepRecord | null = null;
  try {
    record = JSON.parse(text) as StepRecord | null;
  } catch {
    // Refused below.
  }
  if (record?.version === VERSION) return record;
  throw new Error(
    `The record of the step "${step}" is damaged or from a newer host, so the step is not run.`,
  );
}

/** The effect has happened by now, so even a result that cannot be kept is recorded. */
function doneWith(result: unknown): string {
  try {
    return JSON.stringify({ version: VERSION, state: 'done', result });
  } catch (error) {
    return JSON.stringify({ version: VERSION, state: 'done', unstorable: messageOf(error).split('\n')[0] });
  }
}

const isStillHeld = (lease: Lease): Promise<boolean> =>
  lease.confirm().then(
    () => true,
    () => false,
  );

/** Runs `context.once` steps. The lease keeps a host from a step that another, with a copy of the message, is in. */
export class OnceSteps {
  #warned = false;

  constructor(
    private readonly store: StateStore,
    private readonly logger: RedactingLogger,
  ) {}

  async run(
    invocation: Invocation,
    step: string,
    work: (key: string) => unknown,
    { ifInterrupted = 'repeat' }: OnceOptions = {},
  ): Promise<unknown> {
    if (typeof step !== 'string' || !step || typeof work !== 'function')
      throw new TypeError(
        "context.once takes a name and a function, as in once('ticket', (key) => create(key)).",
      );
    if (ifInterrupted !== 'repeat' && ifInterrupted !== 'fail')
      throw new TypeError("context.once: ifInterrupted must be 'repeat' or 'fail'.");
    this.#warnIfForgetful();

    const key: RecordKey = { kind: 'step', name: keyOf(invocation, step) };
    const { signal } = invocation.cancellation;
    const read = async (): Promise<StepRecord | undefined> => parse(await this.store.read(key, signal), step);
    // Read first, so that a finished step does not wait for the lease of a host that has died since.
    let record = await read();
    while (record?.state !== 'done') {
      const lease = await this.store.awaitLease(key, signal);
      try {
        record = await read();
        // That read may have waited for the store until the lease ran out.
        if (record?.state !== 'done' && (await isStillHeld(lease))) {
          if (ifInterrupted === 'fail') await this.#begin(invocation, lease, record, step, key.name);
          signal.throwIfAborted();
          const text = doneWith(await work(key.name));
          // With no signal: a result that comes after the time limit must still keep the step from running again.
          await lease.write(text);
          record = parse(text, step);
        }
      } finally {
        await lease.release();
      }
    }
    const { result, unstorable } = record;
    if (unstorable) throw new TypeError(`The step "${step}" ran, but its result is not JSON: ${unstorable}`);
    return result;
  }

  /** A step that throws stays begun, since a time-out can hide an effect. Only its own invocation may try again. */
  async #begin(
    invocation: Invocation,
    lease: Lease,
    record: (StepRecord & { state: 'begun' }) | undefined,
    step: string,
    key: string,
  ): Promise<void> {
    const mayBeForgotten = this.store.options.forgetful && invocation.context.redelivered;
    if (record ? record.by !== invocation.id : mayBeForgotten) throw new StepInterruptedError(step, key);
    const begun = JSON.stringify({ version: VERSION, state: 'begun', by: invocation.id });
    if (!(await lease.write(begun, invocation.cancellation.signal)))
      throw new StepInterruptedError(step, key);
  }

  #warnIfForgetful(): void {
    if (this.#warned || !this.store.options.forgetful) return;
    this.#warned = true;
    this.logger.warn(
      'This container keeps no state, so a once step can run again after a restart. Set state_url.',
    );
  }
}
