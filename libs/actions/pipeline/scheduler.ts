/** The jobs of one handler, which share its limit. */
export interface Lane {
  readonly limit: number;
}

interface Job<Item> {
  item: Item;
  lane: Lane;
  key?: string;
}

interface LaneState<Item> {
  lane: Lane;
  running: number;
  ready: Job<Item>[];
}

/**
 * Decides what runs when. Items that share a key run one at a time, in order. The rest run at once up to the
 * limits, and lanes take turns, so that one handler's backlog does not starve another.
 */
export class Scheduler<Item> {
  /** For each key in use, the jobs behind the one that is ready or running. */
  readonly #lines = new Map<string, Job<Item>[]>();
  readonly #lanes = new WeakMap<Lane, LaneState<Item>>();
  /** Lanes with ready jobs, next turn first. */
  #turns: LaneState<Item>[] = [];
  #running = 0;
  #waiting = 0;
  #paused = false;
  #filling = false;

  /** `run` must call `done` exactly once. */
  constructor(
    private readonly workers: () => number,
    private readonly run: (item: Item, done: () => void) => void,
  ) {}

  get paused(): boolean {
    return this.#paused;
  }

  get waiting(): number {
    return this.#waiting;
  }

  add(item: Item, lane: Lane, key?: string): void {
    const job = { item, lane, key };
    this.#waiting++;
    if (key !== undefined && this.#lines.get(key)?.push(job)) return;
    if (key !== undefined) this.#lines.set(key, []);
    this.#makeReady(job);
    this.#fill();
  }

  /** While paused, nothing starts. */
  setPaused(paused: boolean): void {
    this.#paused = paused;
    this.#fill();
  }

  /** Takes out the waiting items that match. */
  remove(matches: (item: Item) => boolean): Item[] {
    const take = (jobs: Job<Item>[]): Job<Item>[] => {
      const all = jobs.splice(0);
      for (const job of all) if (!matches(job.item)) jobs.push(job);
      return all.filter((job) => matches(job.item));
    };
    const behind = [...this.#lines.values()].flatMap(take);
    const ready = this.#turns.flatMap((state) => take(state.ready));
    this.#turns = this.#turns.filter((state) => state.ready.length);
    this.#waiting -= behind.length + ready.length;
    for (const job of ready) this.#advanceLine(job);
    this.#fill();
    return [...ready, ...behind].map((job) => job.item);
  }

  #makeReady(job: Job<Item>): void {
    let state = this.#lanes.get(job.lane);
    if (!state) this.#lanes.set(job.lane, (state = { lane: job.lane, running: 0, ready: [] }));
    if (state.ready.push(job) === 1) this.#turns.push(state);
  }

  #advanceLine({ key }: Job<Item>): void {
    if (key === undefined) return;
    const next = this.#lines.get(key)!.shift();
    if (next) this.#makeReady(next);
    else this.#lines.delete(key);
  }

  #fill(): void {
    // A job that is done at once comes back here. The loop below carries on for it, with no recursion.
    if (this.#filling) return;
    this.#filling = true;
    while (!this.#paused && this.#running < this.workers()) {
      const turn = this.#turns.findIndex((state) => state.running < state.lane.limit);
      if (turn === -1) break;
      const state = this.#turns.splice(turn, 1)[0]!;
      const job = state.ready.shift()!;
      if (state.ready.length) this.#turns.push(state);
      this.#start(job, state);
    }
    this.#filling = false;
  }

  #start(job: Job<Item>, state: LaneState<Item>): void {
    this.#waiting--;
    this.#running++;
    state.running++;
    this.run(job.item, () => {
      this.#running--;
      state.running--;
      this.#advanceLine(job);
      this.#fill();
    });
  }
}
