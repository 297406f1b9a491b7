import type { Entry, Found, Keyed } from '../entries.js';
import { Sequence } from '../persistent/sequence.js';

/** How many entries a backward iteration reads at a time. */
const REVERSE_BATCH_SIZE = 32;

export type Compare<T = unknown> = (a: T, b: T) => number;

/**
 * A persistent map that is sorted by key. The caller keeps it sorted, by inserting at the index
 * that `insertionIndex` returns. `insertionIndex` and `arrange` also compare each new key with itself, so that
 * `compare` can throw for an invalid key even when there is no other key to compare it with.
 */
export class Sorted<K, V> implements Keyed<K, V> {
  readonly #compare: Compare<K>;
  readonly #entries: Sequence<Entry<K, V>, K>;

  constructor(compare: Compare<K>, entries: Sequence<Entry<K, V>, K> = Sequence.emptyWithKeys()) {
    this.#compare = compare;
    this.#entries = entries;
  }

  get size(): number {
    return this.#entries.size;
  }

  fork(): this {
    return new Sorted(this.#compare, this.#entries.fork()) as this;
  }

  emptyLike<T>(): Sorted<K, T> {
    return new Sorted(this.#compare);
  }

  countBelow(key: K): number {
    return this.#entries.bisect((other) => this.#compare(other, key) < 0);
  }

  countUpTo(key: K): number {
    return this.#entries.bisect((other) => this.#compare(other, key) <= 0);
  }

  get(key: K): V | undefined {
    return this.find(key)?.value;
  }

  has(key: K): boolean {
    return this.find(key) !== undefined;
  }

  find(key: K): Found<K, V> | undefined {
    const index = this.countBelow(key);
    if (index === this.size) return undefined;
    const entry = this.#entries.get(index);
    if (this.#compare(entry.key, key) !== 0) return undefined;
    return { index, key: entry.key, value: entry.value };
  }

  insertionIndex(key: K): number {
    this.#compare(key, key);
    return this.countBelow(key);
  }

  arrange(entries: readonly Entry<K, V>[], merge: (earlier: V, later: V) => V): Entry<K, V>[] {
    for (const { key } of entries) this.#compare(key, key);
    const arranged: Entry<K, V>[] = [];
    for (const entry of entries.slice().sort((a, b) => this.#compare(a.key, b.key))) {
      const last = arranged.at(-1);
      if (last && this.#compare(last.key, entry.key) === 0) {
        arranged[arranged.length - 1] = { key: last.key, value: merge(last.value, entry.value) };
      } else arranged.push(entry);
    }
    return arranged;
  }

  toEntries(start?: number, end?: number): Entry<K, V>[] {
    return this.#entries.slice(start, end);
  }

  *iterate<R>(
    pick: (key: K, value: V) => R,
    start = 0,
    end: number = this.size,
    reverse = false,
  ): Generator<R, undefined> {
    const entries = reverse ? this.#reversed(start, end) : this.#entries.values(start, end);
    for (const { key, value } of entries) yield pick(key, value);
  }

  insert(index: number, entries: readonly Entry<K, V>[]): void {
    // The entries may be whole change records, which the tree should not keep alive.
    const copies = entries.map(({ key, value }) => ({ key, value }));
    const keys = entries.map(({ key }) => key);
    this.#entries.splice(index, 0, copies, keys);
  }

  remove(index: number, count: number): void {
    this.#entries.splice(index, count, []);
  }

  replace(index: number, { key, value }: Entry<K, V>): void {
    this.#entries.splice(index, 1, [{ key, value }], [key]);
  }

  move(): void {
    // An entry's index follows from its key, so it cannot be moved.
  }

  *#reversed(start: number, end: number): Generator<Entry<K, V>, undefined> {
    for (let stop = end; stop > start; stop -= REVERSE_BATCH_SIZE) {
      yield* this.#entries.slice(Math.max(start, stop - REVERSE_BATCH_SIZE), stop).reverse();
    }
  }
}
