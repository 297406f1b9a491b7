import type { Entries, Entry } from './entries.js';

export interface Found<K = unknown, V = unknown> extends Entry<K, V> {
  readonly index: number;
}

/**
 * Entries that can also be found by key. Whatever takes a key may run the user's code, and so may
 * throw.
 */
export interface Keyed<K = unknown, V = unknown> extends Entries<K, V> {
  get(key: K): V | undefined;
  has(key: K): boolean;
  /** The entry with this key, spelled as it was stored. */
  find(key: K): Found<K, V> | undefined;
  /** The index at which a new key belongs. */
  placeOf(key: K): number;
  /**
   * Puts entries in the order in which they would stand, without regard to the present ones. A key
   * that repeats keeps its first spelling, and its values are merged.
   */
  arrange(entries: readonly Entry<K, V>[], merge: (earlier: V, later: V) => V): Entry<K, V>[];
  iterate<R>(pick: (key: K, value: V) => R): Generator<R, undefined>;
  /** An empty structure that treats keys in the same way. */
  blank<T>(): Keyed<K, T>;
}

export function isKeyed(entries: Entries): entries is Keyed {
  return 'placeOf' in entries;
}
