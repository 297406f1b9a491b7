import type { Entries, Entry } from '../entries.js';

/**
 * The state of a value: at most one entry, without a key. `value` is kept after a removal, so that
 * a disposed value can still be read.
 */
export class Cell<V> implements Entries<undefined, V> {
  size = 0;
  value = undefined as V;

  fork(): this {
    return Object.assign(new Cell(), this);
  }

  toEntries(start = 0, end: number = this.size): Entry<undefined, V>[] {
    return start < end ? [{ key: undefined, value: this.value }] : [];
  }

  insert(_: number, [entry]: readonly Entry<undefined, V>[]): void {
    this.size = 1;
    this.value = entry?.value as V;
  }

  remove(): void {
    this.size = 0;
  }

  replace(_: number, { value }: Entry<undefined, V>): void {
    this.value = value;
  }

  move(): void {
    // A single entry cannot change its index.
  }
}
