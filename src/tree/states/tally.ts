import type { Entry, Found, Keyed } from '../entries.js';

/** The state of a multiset: a count for each key, and the sum of all counts. */
export class Tally<K> implements Keyed<K, number> {
  readonly #counts: Keyed<K, number>;
  total: number;

  constructor(counts: Keyed<K, number>, total = 0) {
    this.#counts = counts;
    this.total = total;
  }

  get size(): number {
    return this.#counts.size;
  }

  fork(): this {
    return new Tally(this.#counts.fork(), this.total) as this;
  }

  emptyLike<T>(): Keyed<K, T> {
    return this.#counts.emptyLike();
  }

  get(key: K): number {
    return this.#counts.get(key) ?? 0;
  }

  has(key: K): boolean {
    return this.#counts.has(key);
  }

  find(key: K): Found<K, number> | undefined {
    return this.#counts.find(key);
  }

  insertionIndex(key: K): number {
    return this.#counts.insertionIndex(key);
  }

  arrange(
    entries: readonly Entry<K, number>[],
    merge: (earlier: number, later: number) => number,
  ): Entry<K, number>[] {
    return this.#counts.arrange(entries, merge);
  }

  toEntries(start?: number, end?: number): Entry<K, number>[] {
    return this.#counts.toEntries(start, end);
  }

  iterate<R>(pick: (key: K, count: number) => R): Generator<R, undefined> {
    return this.#counts.iterate(pick);
  }

  insert(index: number, entries: readonly Entry<K, number>[]): void {
    this.total += sum(entries);
    this.#counts.insert(index, entries);
  }

  remove(index: number, count: number): void {
    this.total -= sum(this.toEntries(index, index + count));
    this.#counts.remove(index, count);
  }

  replace(index: number, entry: Entry<K, number>): void {
    this.total += entry.value - sum(this.toEntries(index, index + 1));
    this.#counts.replace(index, entry);
  }

  move(from: number, to: number): void {
    this.#counts.move(from, to);
  }

  compact(): void {
    this.#counts.compact?.();
  }
}

function sum(entries: readonly Entry<unknown, number>[]): number {
  return entries.reduce((total, { value }) => total + value, 0);
}
