interface Group<Item> {
  key?: string;
  items: Item[];
  dueAt: number;
  timer?: NodeJS.Timeout;
}

export interface HoldOutlets<Item> {
  /** Items are counted by this, so that each destination has a limit of its own. */
  bucketOf(item: Item): string;
  bytesOf(item: Item): number;
  release(item: Item): void;
  discard(item: Item): void;
}

/** Well short of where the connection stops reading, so that held messages never hold up the others. */
export const MAX_HELD_BYTES = 96 * 2 ** 20;

/** Keeps deferred and debounced items until their time. */
export class Holds<Item> {
  readonly #groups = new Set<Group<Item>>();
  readonly #byKey = new Map<string, Group<Item>>();
  readonly #counts = new Map<string, number>();
  #bytes = 0;

  constructor(
    private readonly limit: () => number,
    private readonly outlets: HoldOutlets<Item>,
  ) {}

  get size(): number {
    return [...this.#counts.values()].reduce((sum, count) => sum + count, 0);
  }

  /** Returns false, holding nothing, at the limit. */
  defer(item: Item, delayMs: number): boolean {
    return this.#join({ items: [], dueAt: 0 }, item, delayMs);
  }

  /** Each item restarts the delay of all that share its key. Returns false, holding nothing, at the limit. */
  debounce(item: Item, key: string, delayMs: number, discard: boolean): boolean {
    const group = this.#byKey.get(key) ?? { key, items: [], dueAt: 0 };
    for (const earlier of discard ? group.items.splice(0) : []) {
      this.#count(earlier, -1);
      this.outlets.discard(earlier);
    }
    return this.#join(group, item, delayMs);
  }

  /** Lets time pass at once. */
  advance(ms: number): void {
    for (const group of [...this.#groups].sort((a, b) => a.dueAt - b.dueAt)) {
      const leftMs = group.dueAt - Date.now() - ms;
      if (leftMs <= 0) this.#release(group);
      else this.#arm(group, leftMs);
    }
  }

  /** Takes out the items that match. */
  remove(matches: (item: Item) => boolean): Item[] {
    return [...this.#groups].flatMap((group) => {
      const removed = group.items.filter(matches);
      group.items = group.items.filter((item) => !matches(item));
      for (const item of removed) this.#count(item, -1);
      if (!group.items.length) this.#forget(group);
      return removed;
    });
  }

  #join(group: Group<Item>, item: Item, delayMs: number): boolean {
    if ((this.#counts.get(this.outlets.bucketOf(item)) ?? 0) >= this.limit()) return false;
    if (this.#bytes + this.outlets.bytesOf(item) > MAX_HELD_BYTES) {
      if (!group.items.length) this.#forget(group);
      return false;
    }
    this.#count(item, 1);
    group.items.push(item);
    this.#groups.add(group);
    if (group.key !== undefined) this.#byKey.set(group.key, group);
    this.#arm(group, delayMs);
    return true;
  }

  #arm(group: Group<Item>, delayMs: number): void {
    clearTimeout(group.timer);
    group.dueAt = Date.now() + delayMs;
    group.timer = setTimeout(() => this.#release(group), delayMs);
  }

  #release(group: Group<Item>): void {
    this.#forget(group);
    for (const item of group.items) {
      this.#count(item, -1);
      this.outlets.release(item);
    }
  }

  #forget(group: Group<Item>): void {
    clearTimeout(group.timer);
    this.#groups.delete(group);
    if (group.key !== undefined) this.#byKey.delete(group.key);
  }

  #count(item: Item, change: number): void {
    this.#bytes += change * this.outlets.bytesOf(item);
    const bucket = this.outlets.bucketOf(item);
    const count = (this.#counts.get(bucket) ?? 0) + change;
    if (count) this.#counts.set(bucket, count);
    else this.#counts.delete(bucket);
  }
}
