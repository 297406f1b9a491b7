/**
 * The state of a priority queue: items in order, each with a serial number (its handle) as its key.
 *
 * Most removals are at the front, so the first few items are kept in a short array outside the
 * tree, where removing one copies no tree nodes. Many queues never look an item up by its key, so
 * the table for that is built only after the first lookup, in O(n), and kept up to date from then
 * on.
 */

import { bisect } from '../../util/bisect.js';
import type { Entries, Entry, Found } from '../entries.js';
import { replaced } from '../persistent/node.js';
import { Sequence } from '../persistent/sequence.js';
import { Table } from './table.js';

const MAX_FRONT_LENGTH = 16;

type Item<V> = Entry<number, V>;

/**
 * The state that all forks share. Sharing `lastKey` ensures that no key is issued twice, even if
 * the fork that took it is discarded.
 */
interface Shared {
  lastKey: number;
  needsIndex: boolean;
}

export class PriorityEntries<V> implements Entries<number, V> {
  readonly #shared: Shared;
  /** The first items. The array is replaced rather than edited, since forks share it. */
  #front: readonly Item<V>[];
  /** The other items. Their values are the tree's keys, so that `bisect` can search by value. */
  readonly #rest: Sequence<Item<V>, V>;
  /** All items in the same order, indexed by key, so that `find` never has to compare values. */
  #byKey: Table<number, V> | undefined;
  #hasScanned = false;

  constructor(
    shared: Shared = { lastKey: 0, needsIndex: false },
    front: readonly Item<V>[] = [],
    rest: Sequence<Item<V>, V> = Sequence.emptyWithKeys(),
    byKey?: Table<number, V>,
  ) {
    this.#shared = shared;
    this.#front = front;
    this.#rest = rest;
    this.#byKey = byKey;
  }

  get size(): number {
    return this.#front.length + this.#rest.size;
  }

  /** A key that is above every key that has ever been inserted or reserved. */
  get nextKey(): number {
    return this.#shared.lastKey + 1;
  }

  /** Ensures that `nextKey` is above `key` from now on. */
  reserve(key: number): void {
    this.#shared.lastKey = Math.max(this.#shared.lastKey, key);
  }

  fork(): this {
    const byKey = this.#shared.needsIndex ? this.#index().fork() : undefined;
    return new PriorityEntries(this.#shared, this.#front, this.#rest.fork(), byKey) as this;
  }

  at(index: number): Item<V> {
    const { length } = this.#front;
    return index < length ? (this.#front[index] as Item<V>) : this.#rest.get(index - length);
  }

  find(key: number): Found<number, V> | undefined {
    this.#shared.needsIndex = true;
    if (this.#byKey || this.#hasScanned) return this.#index().find(key);
    // An old version is often searched just once, and a scan costs far less than building the
    // table.
    this.#hasScanned = true;
    const index = this.toEntries().findIndex((item) => item.key === key);
    return index < 0 ? undefined : { index, ...this.at(index) };
  }

  /**
   * Binary search: returns the index of the first value that fails `isBefore`. All values that pass
   * must come before those that fail.
   */
  bisect(isBefore: (value: V) => boolean): number {
    const front = this.#front;
    const count = this.#rest.bisect(isBefore);
    return count > 0
      ? front.length + count
      : bisect(front.length, (at) => isBefore((front[at] as Item<V>).value));
  }

  *values(): Generator<V, undefined> {
    for (const { value } of this.#front) yield value;
    for (const { value } of this.#rest.values()) yield value;
  }

  toEntries(start = 0, end: number = this.size): Item<V>[] {
    const { length } = this.#front;
    return this.#front
      .slice(start, end)
      .concat(this.#rest.slice(Math.max(0, start - length), end - length));
  }

  insert(index: number, entries: readonly Item<V>[]): void {
    // The entries may be whole change records, which the tree should not keep alive.
    const items = entries.map(({ key, value }) => ({ key, value }));
    for (const { key } of items) this.reserve(key);
    this.#byKey?.insert(index, items);
    this.#splice(index, 0, items);
  }

  remove(index: number, count: number): void {
    this.#byKey?.remove(index, count);
    if (index === 0 && this.#front.length === 0) {
      this.#front = this.#rest.slice(0, Math.min(MAX_FRONT_LENGTH, this.size));
      this.#rest.splice(0, this.#front.length, []);
    }
    this.#splice(index, count, []);
  }

  replace(index: number, { key, value }: Item<V>): void {
    this.#byKey?.replace(index, { key, value });
    this.#splice(index, 1, [{ key, value }]);
  }

  move(from: number, to: number): void {
    const item = this.at(from);
    this.#byKey?.move(from, to);
    this.#splice(from, 1, []);
    this.#splice(to, 0, [item]);
  }

  compact(): void {
    this.#byKey?.compact();
  }

  #splice(index: number, count: number, items: readonly Item<V>[]): void {
    const front = this.#front;
    const { length } = front;
    if (index >= length) {
      this.#rest.splice(
        index - length,
        count,
        items,
        items.map(({ value }) => value),
      );
    } else if (index + count <= length && length - count + items.length <= MAX_FRONT_LENGTH) {
      this.#front = replaced(front, index, index + count, items);
    } else {
      // The edit does not fit within the front, so move the front into the tree first.
      this.#front = [];
      this.#splice(0, 0, front);
      this.#splice(index, count, items);
    }
  }

  #index(): Table<number, V> {
    if (!this.#byKey) {
      this.#byKey = Table.empty();
      this.#byKey.insert(0, this.toEntries());
    }
    return this.#byKey;
  }
}
