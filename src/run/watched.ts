/** The variable through which `run --watch` tells each host that it starts what must outlast a restart. */
export const WATCHED = 'NEST_CIRCUITS_WATCHED';

export interface Handover {
  /** What was typed at the prompt. */
  password?: string;
  consoleToken: string;
}

/** Set in a host that `run --watch` started. */
export const handover = process.env[WATCHED] ? (JSON.parse(process.env[WATCHED]) as Handover) : undefined;
// Programs that handlers run must not inherit it.
delete process.env[WATCHED];
