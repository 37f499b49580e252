import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/** Polls for something that another process does, and returns it. */
export async function until<T>(probe: () => T | Promise<T>, what = String(probe), timeoutMs = 30_000) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    const value = await probe();
    if (value) return value;
    if (Date.now() > deadline) throw new Error(`Timed out waiting for ${what}`);
    await sleep(10);
  }
}

export function freePort() {
  return new Promise<number>((resolve) => {
    const server = createServer().listen(0, '127.0.0.1', () => {
      const { port } = server.address() as { port: number };
      server.close(() => resolve(port));
    });
  });
}

/** A promise that the test resolves when it chooses. */
export function gate<T = void>() {
  let open!: (value: T) => void;
  const opened = new Promise<T>((resolve) => (open = resolve));
  return { open, opened };
}

const cleanups: (() => unknown)[] = [];
const folders: string[] = [];

/** Runs after the current test, latest first. */
export function afterTest(cleanup: () => unknown) {
  cleanups.push(cleanup);
}

/** A directory that lasts until the end of the test file. */
export function scratch() {
  folders.push(mkdtempSync(join(tmpdir(), 'nest-circuits-test-')));
  return folders.at(-1)!;
}

export async function cleanUpTest() {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
}

export function removeScratch() {
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
}
