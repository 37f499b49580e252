import { spawn } from 'node:child_process';
import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { openSync, readFileSync } from 'node:fs';

/** Linux counts CPU time in hundredths of a second. */
const TICK_MS = 10;

/** A program under measurement. */
export class WatchedProcess {
  /** Rejects when it ends. */
  readonly died: Promise<never>;
  readonly #child: ChildProcess;
  readonly #exited: Promise<unknown>;
  readonly #kill = () => this.#child.kill('SIGKILL');

  constructor(
    [program, ...args]: string[],
    env: NodeJS.ProcessEnv,
    private readonly outputFile: string,
  ) {
    const output = openSync(outputFile, 'w');
    this.#child = spawn(program, args, { env, stdio: ['ignore', output, output] });
    process.on('exit', this.#kill);
    this.#exited = once(this.#child, 'exit');
    this.died = this.#exited.then(() => Promise.reject(new Error('The host ended.')));
  }

  get memoryMb() {
    return Number(/VmRSS:\s+(\d+)/.exec(this.#proc('status'))![1]) / 1024;
  }

  /** User and system time so far, of all its threads. */
  get cpuMs() {
    const fields = this.#proc('stat').split(') ').at(-1)!.split(' ');
    return (Number(fields[11]) + Number(fields[12])) * TICK_MS;
  }

  get output() {
    return readFileSync(this.outputFile, 'utf8');
  }

  async stop() {
    this.#child.kill('SIGTERM');
    const force = setTimeout(this.#kill, 10_000);
    await this.#exited;
    clearTimeout(force);
    process.off('exit', this.#kill);
  }

  #proc(file: string) {
    return readFileSync(`/proc/${this.#child.pid}/${file}`, 'utf8');
  }
}
