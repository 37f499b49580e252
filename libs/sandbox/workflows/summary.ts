import type { SandboxInvocation, SandboxReply } from '../platform/invocations';
import type { SandboxRun } from '../platform/run';

/** A rule with no destination, or a playbook, in the form of an invocation that the runs answer. */
export function asInvocation(name: string, runs: SandboxRun[]): SandboxInvocation {
  const done = Promise.all(runs.map((run) => run.done)).then((): SandboxReply => {
    const { status, message } = runs.find((run) => run.status === 'failed') ?? runs[0]!;
    invocation.status = status === 'done' ? 'complete' : 'error';
    invocation.replies.push({ message_type: status === 'done' ? 0 : 1, message: message!, complete: true });
    return invocation.replies[0]!;
  });
  const { incidentId } = runs[0]!;
  const invocation: SandboxInvocation = {
    id: 0,
    kind: 'action',
    name,
    destination: '',
    incidentId,
    status: 'pending',
    replies: [],
    done,
  };
  return invocation;
}
