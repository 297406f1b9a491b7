/** The interfaces that the state of every kind of collection implements. */

export interface Entry<K = unknown, V = unknown> {
  readonly key: K;
  readonly value: V;
}

/**
 * An ordered sequence of entries, addressed by index. The state of every collection is one.
 *
 * The caller must pass indexes that are in range, and insert only keys that are not present. If it
 * does, no edit throws. Editing invalidates iterators, so iterate over a fork that is not edited.
 */
export interface Entries<K = unknown, V = unknown> {
  readonly size: number;
  insert(index: number, entries: readonly Entry<K, V>[]): void;
  remove(index: number, count: number): void;
  /** Replaces the value at `index`. `entry` must have the key that is already there. */
  replace(index: number, entry: Entry<K, V>): void;
  move(from: number, to: number): void;
  toEntries(start?: number, end?: number): Entry<K, V>[];
  /** Returns an independent copy, in O(1). */
  fork(): this;
  /** Frees the memory that past edits have left unused. The content does not change. */
  compact?(): void;
}

/** Returns the entry at `index`, which is interpreted as by `Array.prototype.at`. */
export function entryAt<K, V>(entries: Entries<K, V>, index: number): Entry<K, V> | undefined {
  const position = relativeIndex(index, entries.size);
  if (position < 0 || position >= entries.size) return undefined;
  return entries.toEntries(position, position + 1)[0];
}

/** Converts an index as `Array.prototype.at` does. The result may be out of range. */
export function relativeIndex(index: number, size: number): number {
  const whole = Math.trunc(index) || 0;
  return whole < 0 ? size + whole : whole;
}

/** Converts an index as `Array.prototype.slice` does, to one from 0 to `size`. */
export function clampedIndex(index: number, size: number): number {
  return Math.max(0, Math.min(size, relativeIndex(index, size)));
}

export interface Found<K = unknown, V = unknown> extends Entry<K, V> {
  readonly index: number;
}

/**
 * Entries that can also be found by key. Any method that takes a key may call the application's
 * `compare` or `normalizeKey`, and so may throw.
 */
export interface Keyed<K = unknown, V = unknown> extends Entries<K, V> {
  get(key: K): V | undefined;
  has(key: K): boolean;
  /** Returns the entry with its stored key, which under `normalizeKey` may differ from `key`. */
  find(key: K): Found<K, V> | undefined;
  /** Returns the index at which a new key should be inserted. */
  insertionIndex(key: K): number;
  /**
   * Returns `entries` in the order that they would have in an empty structure of this type. Entries
   * with equal keys become one, which has the first of those keys and the values combined by
   * `merge`.
   */
  arrange(entries: readonly Entry<K, V>[], merge: (earlier: V, later: V) => V): Entry<K, V>[];
  iterate<R>(pick: (key: K, value: V) => R): Generator<R, undefined>;
  /** Returns an empty structure that compares keys in the same way. */
  emptyLike<T>(): Keyed<K, T>;
}

export function isKeyed(entries: Entries): entries is Keyed {
  return 'insertionIndex' in entries;
}
