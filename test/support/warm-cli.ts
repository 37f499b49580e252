import { fork } from 'node:child_process';
import type { ChildProcess } from 'node:child_process';
import { join } from 'node:path';

interface Result {
  code: number | string;
  output: string;
  stdout: string;
}

/** What `warm-cli-process.js` writes to both of its streams after a command. */
const END = /\0end (\d+)\0$/;
let child: ChildProcess | undefined;
let previous: Promise<unknown> = Promise.resolve();

function send(request: object) {
  const warm = (child ??= fork(join(__dirname, 'warm-cli-process.js'), { silent: true, execArgv: [] }));
  return new Promise<Result>((resolve) => {
    const result: Result = { code: 0, output: '', stdout: '' };
    let open = 2;
    const finish = () => {
      for (const stream of [warm.stdout!, warm.stderr!]) stream.removeAllListeners('data');
      warm.off('close', died);
      resolve(result);
    };
    const died = (code: number | null, signal: string) => {
      [child, result.code] = [undefined, code ?? signal];
      finish();
    };
    for (const stream of [warm.stdout!, warm.stderr!]) {
      stream.setEncoding('utf8').on('data', (chunk: string) => {
        const text = chunk.replace(END, '');
        result.output += text;
        if (stream === warm.stdout) result.stdout += text;
        if (text === chunk) return;
        result.code = Number(END.exec(chunk)![1]);
        if (!--open) finish();
      });
    }
    warm.on('close', died).send(request);
  });
}

/** Runs a command in the process that a test file's commands share, one at a time. Loading Nest is most of a command's cost. */
export function runWarm(request: { args: string[]; cwd: string; env: NodeJS.ProcessEnv }) {
  const result = previous.then(() => send(request));
  previous = result;
  return result;
}

export function stopWarm() {
  child?.kill('SIGKILL');
}
