import type { Entries, Entry } from '../entries.js';
import { Sequence } from '../persistent/sequence.js';

/**
 * A persistent list of key-value pairs. Keys are stored but never compared, so entries can be found
 * only by index.
 */
export class Pairs<K, V> implements Entries<K, V> {
  readonly values: Sequence<V, K>;

  constructor(values: Sequence<V, K> = Sequence.emptyWithKeys()) {
    this.values = values;
  }

  get size(): number {
    return this.values.size;
  }

  fork(): this {
    return new Pairs(this.values.fork()) as this;
  }

  toEntries(start?: number, end?: number): Entry<K, V>[] {
    const keys = this.values.sliceKeys(start, end);
    return this.values
      .slice(start, end)
      .map((value, offset) => ({ key: keys[offset] as K, value }));
  }

  insert(index: number, entries: readonly Entry<K, V>[]): void {
    const values = entries.map(({ value }) => value);
    const keys = entries.map(({ key }) => key);
    this.values.splice(index, 0, values, keys);
  }

  remove(index: number, count: number): void {
    this.values.splice(index, count, []);
  }

  replace(index: number, { key, value }: Entry<K, V>): void {
    this.values.splice(index, 1, [value], [key]);
  }

  move(from: number, to: number): void {
    const entries = this.toEntries(from, from + 1);
    this.remove(from, 1);
    this.insert(to, entries);
  }
}
