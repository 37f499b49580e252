import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { MESSAGES } from './rig';
import type { Contender, Rig } from './rig';

export const median = (values: number[]) => [...values].sort((a, b) => a - b)[values.length >> 1];

/** Replies a second, from the first to the last, for a fresh host on a queue that is already full. */
export async function drainRate(
  rig: Rig,
  host: Contender,
  count: number,
  message: (index: number) => string,
) {
  await rig.load(count, message);
  const times = await rig.with(host, () => rig.replies(count));
  return ((count - 1) * 1000) / (times.at(-1)! - times[0]);
}

/** The median milliseconds from send to reply, one message at a time with a pause between. */
export function replyTime(rig: Rig, host: Contender, count: number, body: string) {
  return rig.with(host, async () => {
    const times = [];
    for (let index = 0; index < count * 1.25; index++) {
      const sent = performance.now();
      rig.send(body);
      times.push((await rig.replies(1))[0] - sent);
      await sleep(body.length > 10 ** 6 ? 200 : 10);
    }
    return median(times.slice(-count));
  });
}

/** The longest wait for a reply, from the first reply on, while the host fills up with another destination's backlog. */
export function slowestReply(rig: Rig, host: Contender, count: number) {
  return rig.with(host, async () => {
    const times = [];
    for (let index = 0; index <= count; index++) {
      const sent = performance.now();
      rig.send(MESSAGES.fast(index));
      times.push((await rig.replies(1))[0] - sent);
      await sleep(25);
    }
    return Math.max(...times.slice(1));
  });
}

export function idleMemory(rig: Rig, host: Contender) {
  rig.send(MESSAGES.fast(0));
  return rig.with(host, async (memoryMb) => {
    await rig.replies(1);
    await sleep(15_000);
    return memoryMb();
  });
}

/** The most memory in each 10,000 messages of a backlog. */
export async function memoryUnderLoad(rig: Rig, host: Contender, count: number) {
  await rig.load(count, MESSAGES.fast);
  const peaks: number[] = [];
  await rig.with(host, (memoryMb) =>
    rig.replies(count, (sofar) => {
      const slot = Math.floor((sofar - 1) / 10_000);
      if (sofar % 250 === 0) peaks[slot] = Math.max(peaks[slot] ?? 0, memoryMb());
    }),
  );
  return peaks;
}

export async function startToFirstReply(rig: Rig, host: Contender) {
  await rig.load(1, MESSAGES.fast);
  const started = performance.now();
  return (await rig.with(host, () => rig.replies(1)))[0] - started;
}

export async function bareNestStart() {
  const started = performance.now();
  const app = spawn(process.execPath, [join(__dirname, 'bare-nest.js')]);
  const exited = once(app, 'exit');
  await once(app.stdout, 'data');
  const elapsed = performance.now() - started;
  await exited;
  return elapsed;
}

/** Milliseconds from a killed broker's return to the reply of a function that ended while it was away. */
export function recoveryTime(rig: Rig, host: Contender) {
  return rig.with(host, async () => {
    rig.send(MESSAGES.fast(0));
    await rig.replies(1);
    await rig.load(1, (id) => MESSAGES.function(id, 2000));
    await sleep(1000);
    const replied = rig.replies(1);
    const back = await rig.outage(10_000);
    return (await replied)[0] - back;
  });
}
