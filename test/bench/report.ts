/** A figure and, for a rate, the CPU time that each message took. */
export interface Reading {
  value: number;
  cpuMs?: number;
}

export type Measure = () => Promise<Reading | number>;

export interface Target {
  least?: number;
  most?: number;
}

export const percentile = (values: number[], share: number) =>
  [...values].sort((a, b) => a - b)[Math.floor(values.length * share)];
export const median = (values: number[]) => percentile(values, 0.5);

const shown = (value: number) => (value < 10 ? value.toFixed(2) : Math.round(value).toLocaleString('en'));

export function printHead() {
  console.log('| Work | Host | Reference | Ratio (range) | Target | Met |');
  console.log('| --- | --- | --- | --- | --- | --- |');
}

/** Resolves to the readings of each measure. They take turns, so that a drift in the machine's speed hits all. */
export async function takeTurns(measures: Measure[], rounds: number): Promise<Reading[][]> {
  const readings = measures.map((): Reading[] => []);
  for (let round = 0; round < rounds; round++) {
    const order = [...measures.keys()];
    for (const index of round % 2 ? order : order.reverse()) {
      const reading = await measures[index]();
      readings[index].push(typeof reading === 'number' ? { value: reading } : reading);
    }
  }
  return readings;
}

function cell(readings: Reading[], unit: string) {
  const figure = `${shown(median(readings.map(({ value }) => value)))} ${unit}`;
  if (readings[0].cpuMs === undefined) return figure;
  return `${figure}, ${median(readings.map(({ cpuMs }) => cpuMs!)).toFixed(3)} ms of CPU`;
}

/** Prints the median of the rounds' own ratios, and fails the run if that misses its target. */
export function printRow(
  work: string,
  unit: string,
  [ours, reference]: Reading[][],
  { least, most }: Target = {},
  relate = (a: number, b: number) => a / b,
) {
  const ratios = ours.map(({ value }, round) => relate(value, reference[round].value));
  const ratio = median(ratios);
  const spread = `${shown(ratio)} (${shown(Math.min(...ratios))} to ${shown(Math.max(...ratios))})`;
  const target = least ? `≥ ${least}` : most ? `≤ ${most}` : '';
  const met = ratio >= (least ?? -Infinity) && ratio <= (most ?? Infinity);
  const verdict = target && (met ? 'yes' : 'NO');
  console.log(`| ${[work, cell(ours, unit), cell(reference, unit), spread, target, verdict].join(' | ')} |`);
  if (!met) process.exitCode = 1;
}
