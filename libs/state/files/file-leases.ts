import { mkdir, readdir, rename, rm, rmdir, stat, utimes } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf } from '../../errors';
import type { Claim, RecordKey } from '../backend';
import { birthOf, isRunning, processSpace } from './processes';

const MACHINE = processSpace();

/** Resolves to false where the work fails with one of these codes, which say that someone else came first. */
export function unless(codes: string[], work: Promise<unknown>): Promise<boolean> {
  return work.then(
    () => true,
    (error: unknown) => {
      if (codes.includes(codeOf(error) ?? '')) return false;
      throw error;
    },
  );
}

/**
 * A lease is the one directory inside `leases/KIND.NAME`. Its name says who holds it, and its time of
 * modification until when. Taking it over is a rename, which only one can win, and after which no path of the
 * old holder's leads anywhere. Node has no file locks, and a lock would not pass from a holder that hangs.
 */
export class FileLeases {
  readonly #process = `${MACHINE}.${process.pid}.${birthOf(process.pid) ?? ''}`;

  constructor(private readonly dir: string) {}

  /** It exists for as long as the claim holds the lease. */
  pathOf(claim: Claim): string {
    return join(this.#parentOf(claim), `${this.#process}.${claim.token}`);
  }

  async claim(claim: Claim, leaseMs: number): Promise<boolean> {
    const holder = await this.#holderOf(claim);
    if (holder?.live) return this.renew(claim, leaseMs);
    // A holder that died while it removed its lease may have left only a part.
    if (holder) await unless(['ENOENT', 'EEXIST'], mkdir(join(holder.path, END)));
    // Renewed first, so that a rival who looks next does not find it run out and take it from us.
    const taken = holder
      ? (await touch(holder.path, leaseMs)) &&
        (await unless(['ENOENT'], rename(holder.path, this.pathOf(claim))))
      : await this.#create(claim, leaseMs);
    return taken && this.renew(claim, leaseMs);
  }

  renew(claim: Claim, leaseMs: number): Promise<boolean> {
    return touch(this.pathOf(claim), leaseMs);
  }

  async release(claim: Claim): Promise<void> {
    await rm(this.pathOf(claim), { recursive: true, force: true });
    await rmdir(this.#parentOf(claim)).catch(() => {});
  }

  async isHeld(key: RecordKey): Promise<boolean> {
    return !!(await this.#holderOf(key))?.live;
  }

  /** Removes what dead hosts left of leases on steps, which no later claim may come to take over. */
  async expireSteps(ageMs: number): Promise<void> {
    for (const entry of await entriesOf(this.dir)) {
      const path = join(this.dir, entry);
      const [kind, name = ''] = entry.split('.');
      if (kind === 'checkpoint' || (await this.isHeld({ kind: 'step', name }))) continue;
      if (await isOlder(path, ageMs)) await rm(path, { recursive: true, force: true });
    }
  }

  #parentOf({ kind, name }: RecordKey): string {
    return join(this.dir, `${kind}.${name}`);
  }

  async #holderOf(key: RecordKey): Promise<{ path: string; live: boolean } | undefined> {
    const name = (await entriesOf(this.#parentOf(key))).find((entry) => !entry.startsWith('.'));
    if (!name) return undefined;
    const path = join(this.#parentOf(key), name);
    const [machine, pid, born] = name.split('.');
    const end = (await stat(join(path, END)).catch(() => undefined))?.mtimeMs ?? 0;
    return { path, live: end > Date.now() && (machine !== MACHINE || isRunning(Number(pid), born)) };
  }

  /** A directory cannot be renamed onto one that has something in it. */
  async #create(claim: Claim, leaseMs: number): Promise<boolean> {
    const draft = join(this.dir, `draft.${claim.token}`);
    const inner = join(draft, `${this.#process}.${claim.token}`);
    await mkdir(join(inner, END), { recursive: true, mode: 0o700 });
    try {
      await touch(inner, leaseMs);
      await rmdir(this.#parentOf(claim)).catch(() => {});
      return await unless(['ENOTEMPTY', 'EEXIST', 'EPERM'], rename(draft, this.#parentOf(claim)));
    } finally {
      await rm(draft, { recursive: true, force: true });
    }
  }
}

/** An empty directory inside a lease. The lease's own time would change with each file that is written there. */
const END = 'until';

function touch(lease: string, leaseMs: number): Promise<boolean> {
  const end = new Date(Date.now() + leaseMs);
  return unless(['ENOENT'], utimes(join(lease, END), end, end));
}

export async function entriesOf(dir: string): Promise<string[]> {
  const entries = readdir(dir);
  return (await unless(['ENOENT'], entries)) ? entries : [];
}

export async function isOlder(path: string, ageMs: number): Promise<boolean> {
  const stats = await stat(path).catch(() => undefined);
  return !!stats && stats.mtimeMs + ageMs <= Date.now();
}
