import { cpus, totalmem } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { toPlainText } from '../../libs/toolkit';
import { BIN } from '../support/project';
import { MESSAGES, Rig } from './rig';
import type { Contender } from './rig';
import {
  bareNestStart,
  drainRate,
  idleMemory,
  median,
  memoryUnderLoad,
  recoveryTime,
  replyTime,
  slowestReply,
  startToFirstReply,
} from './workloads';

const { values: flags } = parseArgs({
  options: {
    host: { type: 'string' },
    only: { type: 'string' },
    rounds: { type: 'string', default: '3' },
    scale: { type: 'string', default: '1' },
  },
});
const floor: Contender = { command: [process.execPath, join(__dirname, 'floor.js')] };
const host: Contender = {
  command: flags.host ? ['sh', '-c', `exec ${flags.host}`] : [process.execPath, BIN, 'run'],
};
const scaled = (count: number) => Math.max(2, Math.round(count * Number(flags.scale)));
/** What 200 workers can do when each job waits 100 ms. */
const ideal = async () => 2000;
const shown = (value: number) => (value < 10 ? value.toFixed(2) : Math.round(value).toLocaleString('en'));

function row(work: string, ours: string, reference: string, ratio: string, target: string, met: boolean) {
  console.log(`| ${work} | ${ours} | ${reference} | ${ratio} | ${target} | ${met ? 'yes' : 'NO'} |`);
  if (!met) process.exitCode = 1;
}

/** The two take turns, so that a drift in the machine's speed hits both. */
async function compare(
  work: string,
  unit: string,
  [ours, reference]: (() => Promise<number>)[],
  target: { least?: number; most?: number },
  rounds = 1,
) {
  const pairs: number[][] = [];
  for (let round = 0; round < Number(flags.rounds) * rounds; round++) {
    pairs.push(round % 2 ? [await ours(), await reference()] : [await reference(), await ours()].reverse());
  }
  const ratios = pairs.map(([a, b]) => a / b);
  const ratio = median(ratios);
  const [a, b] = [0, 1].map((side) => `${shown(median(pairs.map((pair) => pair[side])))} ${unit}`);
  const spread = `${shown(ratio)} (${shown(Math.min(...ratios))} to ${shown(Math.max(...ratios))})`;
  row(
    work,
    a,
    b,
    spread,
    target.least ? `≥ ${target.least}` : target.most ? `≤ ${target.most}` : '',
    ratio >= (target.least ?? 0) && ratio <= (target.most ?? Infinity),
  );
}

const WORKLOADS: Record<string, (rig: Rig) => Promise<void>> = {
  backlog: (rig) =>
    compare(
      'Backlog of 6 KB actions',
      '/s',
      [host, floor].map((one) => () => drainRate(rig, one, scaled(40_000), MESSAGES.fast)),
      { least: 0.5 },
    ),
  console: (rig) =>
    compare(
      'The same with the console on, against off',
      '/s',
      [{ ...host, sections: { console: { port: 0 } } }, host].map(
        (one) => () => drainRate(rig, one, scaled(40_000), MESSAGES.fast),
      ),
      { least: 0.9 },
      // A tenth is less than the noise between two runs, so this takes more of them.
      3,
    ),
  functions: (rig) =>
    compare(
      'Functions that wait 100 ms',
      '/s',
      [() => drainRate(rig, host, scaled(10_000), MESSAGES.function), ideal],
      { least: 0.7 },
    ),
  actions: (rig) =>
    compare(
      'Actions that wait 100 ms',
      '/s',
      [() => drainRate(rig, host, scaled(10_000), MESSAGES.wait), ideal],
      { least: 0.7 },
    ),
  latency: (rig) =>
    compare(
      'Median reply time when idle',
      'ms',
      [host, floor].map((one) => () => replyTime(rig, one, scaled(200), MESSAGES.fast(0))),
      { most: 3 },
    ),
  large: (rig) =>
    compare(
      'A 5 MB message',
      'ms',
      [host, floor].map((one) => () => replyTime(rig, one, 8, MESSAGES.large(0))),
      { most: 3 },
    ),
  async isolation(rig) {
    await rig.load(2000, MESSAGES.stuck, '/queue/actions.201.stuck');
    const beside = () => slowestReply(rig, { ...host, components: 'isolation' }, scaled(200));
    await compare('Slowest reply beside a destination that is stuck', 'ms', [beside, async () => 1000], {
      most: 1,
    });
  },
  start: (rig) =>
    compare('Start to first reply', 'ms', [() => startToFirstReply(rig, host), bareNestStart], {}, 3),
  async memory(rig) {
    const idle = await idleMemory(rig, host);
    row('Memory when idle', `${shown(idle)} MB`, '', '', '', true);
    const peaks = await memoryUnderLoad(rig, host, Math.max(20_000, scaled(100_000)));
    const [early, late] = [peaks[0], Math.max(...peaks)];
    row(
      'Peak memory over a backlog of 100,000, against its first 10,000',
      `${shown(late)} MB`,
      `${shown(early)} MB`,
      shown(late / early),
      '',
      true,
    );
  },
  async text() {
    const convert = (unit: string, size: number) => async () => {
      const [html, started] = [unit.repeat(size / unit.length), performance.now()];
      toPlainText(html);
      return performance.now() - started;
    };
    for (const [what, unit] of Object.entries({
      'unclosed elements': '<div>',
      links: '<a href="http://x/">t</a>',
    })) {
      await convert(unit, 1e5)();
      await compare(
        `toPlainText on 1 MB of ${what}, against 100 kB`,
        'ms',
        [convert(unit, 1e6), convert(unit, 1e5)],
        { most: 25 },
        3,
      );
    }
  },
  // Last, since it leaves the broker cold.
  recovery: (rig) =>
    compare(
      "Saved reply after the broker's return",
      'ms',
      [() => recoveryTime(rig, host), async () => 3000],
      { most: 1 },
    ),
};

async function main() {
  const names = flags.only?.split(',') ?? Object.keys(WORKLOADS);
  if (names.some((name) => !WORKLOADS[name]))
    throw new Error(`--only takes some of: ${Object.keys(WORKLOADS)}`);
  console.log(
    `${cpus().length} x ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}\n`,
  );
  const rig = await Rig.start();
  try {
    // The broker's speed settles only after some 50,000 messages.
    await drainRate(rig, floor, 60_000, MESSAGES.fast);
    console.log(
      '| Work | Host | Reference | Ratio (range) | Target | Met |\n| --- | --- | --- | --- | --- | --- |',
    );
    for (const name of names) await WORKLOADS[name](rig);
  } finally {
    await rig.stop();
  }
}

main().catch((error) => {
  console.error(error.message);
  process.exit(2);
});
