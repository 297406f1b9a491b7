import type { Entries, Entry } from './entries.js';
import { Sequence } from './sequence.js';

/** Entries without keys. */
export class Items<V> implements Entries<undefined, V> {
  readonly values: Sequence<V>;

  constructor(values: Sequence<V> = Sequence.empty()) {
    this.values = values;
  }

  get size(): number {
    return this.values.size;
  }

  fork(): this {
    return new Items(this.values.fork()) as this;
  }

  toEntries(start?: number, end?: number): Entry<undefined, V>[] {
    return this.values.slice(start, end).map((value) => ({ key: undefined, value }));
  }

  insert(index: number, entries: readonly Entry<undefined, V>[]): void {
    const values = entries.map((entry) => entry.value);
    this.values.splice(index, 0, values);
  }

  remove(index: number, count: number): void {
    this.values.splice(index, count, []);
  }

  replace(index: number, { value }: Entry<undefined, V>): void {
    this.values.splice(index, 1, [value]);
  }

  move(from: number, to: number): void {
    const value = this.values.get(from);
    this.values.splice(from, 1, []);
    this.values.splice(to, 0, [value]);
  }
}
