import { accessSync, constants, existsSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf, SetupError } from '../errors';
import { readJson, writeAtomically } from '../files';

/** Raise this with a change of format, and read the older ones too. */
const VERSION = 1;

/** A poller's place in its source. With no file it lasts only as long as the process. */
export class Checkpoint {
  #json?: string;

  /** Refuses a file that it cannot understand: starting afresh could skip or repeat a great deal. */
  constructor(private readonly file?: string) {
    if (!file) return;
    try {
      mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
      accessSync(dirname(file), constants.W_OK);
    } catch (error) {
      throw new SetupError(
        `Cannot keep checkpoints in ${dirname(file)} (${messageOf(error)}). Set statedir to a directory that this user may write to.`,
      );
    }
    if (!existsSync(file)) return;
    try {
      const saved = readJson(file) as { version?: unknown; checkpoint?: unknown } | null;
      if (saved?.version !== VERSION || saved.checkpoint === undefined)
        throw new Error(`${file} is not a checkpoint of version ${VERSION}`);
      this.#json = JSON.stringify(saved.checkpoint);
    } catch (error) {
      throw new SetupError(
        `${messageOf(error)}. Restore it, upgrade the host if it is newer, or delete it to poll from the beginning.`,
      );
    }
  }

  /** A fresh copy, so that what a failed run did to its own does not count. */
  get value(): unknown {
    return this.#json === undefined ? undefined : JSON.parse(this.#json);
  }

  async save(checkpoint: unknown): Promise<void> {
    const json = JSON.stringify(checkpoint) as string | undefined;
    if (json === undefined || json === this.#json) return;
    if (this.file) await writeAtomically(this.file, `{"version":${VERSION},"checkpoint":${json}}\n`);
    this.#json = json;
  }
}
