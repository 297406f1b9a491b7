import { checkFunction } from '../../store/callback.js';
import { relativeIndex } from '../../tree/entries.js';
import type { Table } from '../../tree/table.js';
import { Snapshot } from '../snapshot.js';

/** The iterators of the reader's own `ReadonlyMap`, whichever TypeScript and `lib` declare it. */
export type IteratorOf<T> = ReturnType<ReadonlyMap<T, never>['keys']>;

/** A map's entries at one moment, in order. */
export class MapSnapshot<K, V> extends Snapshot<[K, V]> implements ReadonlyMap<K, V> {
  readonly #table: Table<K, V>;

  /** @internal */
  constructor(table: Table<K, V>, version: number) {
    super(version);
    this.#table = table;
    Object.freeze(this);
  }

  get size(): number {
    return this.#table.size;
  }

  get [Symbol.toStringTag](): string {
    return 'MapSnapshot';
  }

  get(key: K): V | undefined {
    return this.#table.get(key);
  }

  has(key: K): boolean {
    return this.#table.has(key);
  }

  /** The entry at `index`, which counts from the end if it is negative. */
  at(index: number): [K, V] | undefined {
    return entryAt(this.#table, index);
  }

  /** The position of `key`, or -1. */
  indexOf(key: K): number {
    return this.#table.find(key)?.index ?? -1;
  }

  keys(): IteratorOf<K> {
    return this.#table.iterate((key) => key);
  }

  values(): IteratorOf<V> {
    return this.#table.iterate((_, value) => value);
  }

  entries(): IteratorOf<[K, V]> {
    return this.#table.iterate((key, value): [K, V] => [key, value]);
  }

  [Symbol.iterator](): IteratorOf<[K, V]> {
    return this.entries();
  }

  forEach(visit: (value: V, key: K, map: MapSnapshot<K, V>) => void, thisArg?: unknown): void {
    checkFunction(visit, 'forEach', 'the callback');
    for (const [key, value] of this) visit.call(thisArg, value, key, this);
  }
}

export function entryAt<K, V>(table: Table<K, V>, index: number): [K, V] | undefined {
  const position = relativeIndex(index, table.size);
  if (position < 0 || position >= table.size) return undefined;
  const [entry] = table.toEntries(position, position + 1);
  return entry && [entry.key, entry.value];
}
