import { spawn } from 'node:child_process';
import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterTest, scratch, until } from './wait';
import { runWarm } from './warm-cli';

export const ROOT = join(__dirname, '..', '..');
export const BIN = join(ROOT, 'dist', 'src', 'bin.js');

/** A program that a test started. It is killed after the test. */
export class Program {
  output = '';
  stdout = '';
  readonly child: ChildProcessWithoutNullStreams;
  /** Resolves to the exit code, or to the signal that ended it. */
  readonly exited: Promise<number | string>;
  running = true;

  constructor(command: string, args: string[], options: { cwd: string; env: NodeJS.ProcessEnv }) {
    this.child = spawn(command, args, { ...options, detached: true });
    this.child.stdout.setEncoding('utf8').on('data', (text) => (this.stdout += text));
    for (const stream of [this.child.stdout, this.child.stderr])
      stream.setEncoding('utf8').on('data', (text) => (this.output += text));
    this.exited = new Promise((resolve, reject) => {
      this.child.on('error', reject).on('close', (code, signal) => resolve(code ?? signal!));
    });
    void this.exited.catch(() => {}).then(() => (this.running = false));
    afterTest(async () => {
      if (this.running && this.child.pid) this.signalGroup('SIGKILL');
      await this.exited;
    });
  }

  /** Waits until the output has matched `count` times, and returns the last match. */
  async sees(pattern: string | RegExp, count = 1, timeoutMs?: number) {
    const regex = new RegExp(
      typeof pattern === 'string' ? pattern.replace(/[^\w\s]/g, '\\$&') : pattern,
      'g',
    );
    const match = () => [...this.output.matchAll(regex)][count - 1];
    await until(() => match() || !this.running, '', timeoutMs).catch(() => {});
    if (!match()) throw new Error(`Expected ${pattern} (${count}) in:\n${this.output.slice(-5000)}`);
    return match();
  }

  /** As a terminal does for Ctrl+C: to the program and all that it started. */
  signalGroup(signal: NodeJS.Signals) {
    try {
      process.kill(-this.child.pid!, signal);
    } catch {
      // It has just ended by itself.
    }
  }

  stop(signal: NodeJS.Signals = 'SIGTERM') {
    this.child.kill(signal);
    return this.exited;
  }

  async result() {
    return { code: await this.exited, output: this.output, stdout: this.stdout };
  }
}

export const ini = (sections: Record<string, object>) =>
  Object.entries(sections)
    .map(([name, keys]) =>
      [`[${name}]`, ...Object.entries(keys).map((pair) => pair.join('=')), ''].join('\n'),
    )
    .join('\n');

/** A user's directory outside the checkout, which is also their home. */
export class Project {
  readonly dir = scratch();
  readonly env: NodeJS.ProcessEnv = { PATH: process.env.PATH, HOME: this.dir };

  constructor(files: Record<string, string | Buffer> = {}) {
    for (const [name, content] of Object.entries(files)) this.write(name, content);
  }

  /** A project whose `components` directory holds these files, with a config for it. */
  static with(resilient: object, components: Record<string, string> = {}, sections = {}) {
    const project = new Project(
      Object.fromEntries(Object.entries(components).map(([name, code]) => [`components/${name}`, code])),
    );
    mkdirSync(project.path('components'), { recursive: true });
    project.write(
      'app.config',
      ini({ resilient: { componentsdir: 'components', ...resilient }, ...sections }),
    );
    return project;
  }

  path(name: string) {
    return join(this.dir, name);
  }

  write(name: string, content: string | Buffer) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), content);
  }

  read(name: string) {
    return readFileSync(this.path(name), 'utf8');
  }

  spawn(command: string, args: string[], env = {}) {
    return new Program(command, args, { cwd: this.dir, env: { ...this.env, ...env } });
  }

  start(args: string[], env = {}) {
    return this.spawn(process.execPath, [BIN, ...args], env);
  }

  /** Runs a command to its end, with `input` on a pipe. */
  cli(args: string[], env = {}, input = '') {
    const program = this.start(args, env);
    program.child.stdin.end(input);
    return program.result();
  }

  /** As `cli`, in a process that is already warm. It is for commands that end by themselves. */
  command(args: string[], env = {}) {
    return runWarm({ args, cwd: this.dir, env: { ...this.env, ...env } });
  }

  /** Starts the host, and waits until it is up. */
  async run(args: string[] = [], env = {}) {
    const host = this.start(['run', ...args], env);
    await host.sees('Components loaded');
    return host;
  }
}

/** The source of a controller for the destination `triage`, with the usual imports. */
export const controller = (body: string, before = '', name = 'Triage') => `
  import { Body, Controller, Get, Injectable, Logger, Module, Post } from '@nestjs/common';
  import { ConfigService } from '@nestjs/config';
  import { Ctx, MessagePattern, Payload } from '@nestjs/microservices';
  import * as nc from 'nest-circuits';
  import { Destination, SoarClient, SoarFunction } from 'nest-circuits';
  import * as fs from 'node:fs';
  import { setTimeout as sleep } from 'node:timers/promises';
  const released = async () => { while (!fs.existsSync('release')) await sleep(10); };
  ${before}
  @Controller() @Destination('triage')
  export class ${name} {
    constructor(private readonly soar: SoarClient, private readonly config: ConfigService) {}
    ${body}
  }`;

export const HELLO = { 'hello.ts': controller(`@MessagePattern('run') run() { return 'hello'; }`) };
