import { randomBytes } from 'node:crypto';
import { mkdir, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';

/** Replaces a file's content all at once, so that a crash leaves the old or the new. A link, mode and owner are kept. */
export async function writeAtomically(
  file: string,
  content: Buffer | string,
  modeIfNew = 0o600,
): Promise<void> {
  const target = await realpath(file).catch(() => file);
  const before = await stat(target).catch(() => undefined);
  const temporary = `${target}.${randomBytes(4).toString('hex')}.tmp`;
  await mkdir(dirname(target), { recursive: true, mode: 0o700 });
  const handle = await open(temporary, 'wx', before ? 0o600 : modeIfNew);
  try {
    await handle.writeFile(content);
    if (before) {
      await handle.chmod(before.mode);
      // Only root may give a file away; anyone else who can write here becomes its owner.
      await handle.chown(before.uid, before.gid).catch(() => {});
    }
    await handle.sync();
    await handle.close();
    await rename(temporary, target);
  } catch (error) {
    await handle.close();
    await rm(temporary, { force: true });
    throw error;
  }
}
