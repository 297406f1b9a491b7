import type { Entries, Entry } from '../entries.js';
import { Table } from './table.js';

/**
 * Entries whose keys are serial numbers. All forks share the counter, so a number is never given
 * twice, even if the fork that took it is dropped.
 */
export class Numbered<V> implements Entries<number, V> {
  readonly table: Table<number, V>;
  readonly #counter: { last: number };

  constructor(table: Table<number, V> = Table.empty(), counter = { last: 0 }) {
    this.table = table;
    this.#counter = counter;
  }

  get size(): number {
    return this.table.size;
  }

  /** Above every key that has ever been inserted. */
  get nextKey(): number {
    return this.#counter.last + 1;
  }

  /** Never gives out `key`, or one below it. */
  reserve(key: number): void {
    this.#counter.last = Math.max(this.#counter.last, key);
  }

  fork(): this {
    return new Numbered(this.table.fork(), this.#counter) as this;
  }

  toEntries(start?: number, end?: number): Entry<number, V>[] {
    return this.table.toEntries(start, end);
  }

  insert(index: number, entries: readonly Entry<number, V>[]): void {
    for (const { key } of entries) this.reserve(key);
    this.table.insert(index, entries);
  }

  remove(index: number, count: number): void {
    this.table.remove(index, count);
  }

  replace(index: number, entry: Entry<number, V>): void {
    this.table.replace(index, entry);
  }

  move(from: number, to: number): void {
    this.table.move(from, to);
  }

  compact(): void {
    this.table.compact();
  }
}
