import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const CHUNK_BYTES = 64 * 1024;
/** Closes the file of a download that nobody read or destroyed. */
const abandoned = new FinalizationRegistry<number>((descriptor) => closeSync(descriptor));

/** Bytes that wait on disk to be read, in order. The file has no name, so a crash leaves nothing behind. */
export class Spool {
  #written = 0;
  #read = 0;

  private constructor(private readonly descriptor: number) {
    abandoned.register(this, descriptor, this);
  }

  /** Undefined where there is no temporary directory to write in. */
  static open(): Spool | undefined {
    const file = join(tmpdir(), `nest-circuits-${randomUUID()}`);
    try {
      const spool = new Spool(openSync(file, 'ax+', 0o600));
      unlinkSync(file);
      return spool;
    } catch {
      return undefined;
    }
  }

  get empty(): boolean {
    return this.#read === this.#written;
  }

  write(chunk: Buffer): void {
    writeFileSync(this.descriptor, chunk);
    this.#written += chunk.length;
  }

  read(): Buffer {
    const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, this.#written - this.#read));
    const length = readSync(this.descriptor, chunk, 0, chunk.length, this.#read);
    this.#read += length;
    return chunk.subarray(0, length);
  }

  close(): void {
    if (abandoned.unregister(this)) closeSync(this.descriptor);
  }
}
