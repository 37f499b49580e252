import { createHash } from 'node:crypto';
import { once } from 'node:events';
import {
  closeSync,
  constants,
  mkdirSync,
  openSync,
  readFileSync,
  realpathSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:net';
import { dirname } from 'node:path';
import { codeOf, messageOf, SetupError } from '../../libs/errors';
import { expandPath } from '../../libs/files';

/** macOS and the BSDs lock a file as they open it. */
const O_EXLOCK = 0x20;

/** Node has no flock. A socket name that is not a file serves as well: the kernel frees it however we die. */
async function hold(file: string): Promise<void> {
  if (process.platform !== 'linux' && process.platform !== 'win32') {
    openSync(file, constants.O_RDWR | constants.O_NONBLOCK | O_EXLOCK);
    return;
  }
  const name = `nest-circuits-${createHash('sha256').update(realpathSync(file)).digest('hex')}`;
  // Node versions pad a short name differently, so it is given at full length.
  const address = process.platform === 'linux' ? `\0${name}`.padEnd(108, '-') : `\\\\.\\pipe\\${name}`;
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(address), 'listening');
  server.unref();
}

/** Makes this the only host that uses the lock file, until the process ends. */
export async function lockInstance(env: NodeJS.ProcessEnv = process.env): Promise<void> {
  const file = expandPath(env.APP_LOCK_FILE || '~/.resilient/resilient_circuits_lockfile');
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    closeSync(openSync(file, 'a'));
    await hold(file);
    writeFileSync(file, `${process.pid}\n`);
  } catch (error) {
    if (!['EADDRINUSE', 'EAGAIN'].includes(codeOf(error) ?? '')) {
      throw new SetupError(
        `Cannot use the lock file ${file} (${messageOf(error)}). Set APP_LOCK_FILE to a path that this user may write to.`,
      );
    }
    const pid = parseInt(readFileSync(file, 'utf8'));
    throw new SetupError(
      `Another instance${pid ? ` (process ${pid})` : ''} is already running and holds the lock ${file}. ` +
        'Stop it, or set APP_LOCK_FILE to another path to run both.',
    );
  }
}
