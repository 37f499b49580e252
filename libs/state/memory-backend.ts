import type { Backend, Claim, RecordKey } from './backend';

interface Entry {
  text?: string;
  writtenAt: number;
  token?: string;
  leaseEnd: number;
}

/** For the sandbox, and for a container with nowhere to write. Its records end with the process. */
export class MemoryBackend implements Backend {
  readonly place = 'memory';
  readonly #entries = { checkpoint: new Map<string, Entry>(), step: new Map<string, Entry>() };

  async open(): Promise<void> {}

  locate(): string {
    return this.place;
  }

  read({ kind, name }: RecordKey): Promise<string | undefined> {
    return Promise.resolve(this.#entries[kind].get(name)?.text);
  }

  claim(claim: Claim, leaseMs: number): Promise<boolean> {
    const entry = this.#entries[claim.kind].get(claim.name) ?? { writtenAt: performance.now(), leaseEnd: 0 };
    this.#entries[claim.kind].set(claim.name, entry);
    if (entry.leaseEnd <= performance.now()) entry.token = claim.token;
    return this.renew(claim, leaseMs);
  }

  renew(claim: Claim, leaseMs: number): Promise<boolean> {
    return this.#change(claim, { leaseEnd: performance.now() + leaseMs });
  }

  write(claim: Claim, text: string): Promise<boolean> {
    return this.#change(claim, { text, writtenAt: performance.now() });
  }

  async release(claim: Claim): Promise<void> {
    await this.#change(claim, { token: undefined, leaseEnd: 0 });
  }

  expireSteps(ageMs: number): Promise<void> {
    const now = performance.now();
    for (const [name, { writtenAt, leaseEnd }] of this.#entries.step)
      if (writtenAt + ageMs <= now && leaseEnd <= now) this.#entries.step.delete(name);
    return Promise.resolve();
  }

  crashRecords(): undefined {
    return undefined;
  }

  close(): void {}

  #change({ kind, name, token }: Claim, values: Partial<Entry>): Promise<boolean> {
    const entry = this.#entries[kind].get(name);
    const held = entry?.token === token;
    if (held) Object.assign(entry, values);
    return Promise.resolve(held);
  }
}
