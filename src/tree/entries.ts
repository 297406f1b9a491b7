export interface Entry<K, V> {
  readonly key: K;
  readonly value: V;
}

/**
 * An ordered sequence of entries: the state of any collection, addressed by position.
 *
 * The caller passes indexes that are in range and keys that are new. Given those, no edit fails.
 * An iterator is safe only over a fork that nobody edits.
 */
export interface Entries<K = unknown, V = unknown> {
  readonly size: number;
  insert(index: number, entries: readonly Entry<K, V>[]): void;
  remove(index: number, count: number): void;
  /** `entry` has the key that is at `index` already. */
  replace(index: number, entry: Entry<K, V>): void;
  move(from: number, to: number): void;
  toEntries(start?: number, end?: number): Entry<K, V>[];
  /** An independent copy, in O(1). */
  fork(): this;
  /** Lets go of whatever past edits left behind. The content stays as it is. */
  compact?(): void;
}

/** Takes an index as `Array.prototype.at` does. */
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
 * Entries that can also be found by key. Whatever takes a key may run the user's code, and so may
 * throw.
 */
export interface Keyed<K = unknown, V = unknown> extends Entries<K, V> {
  get(key: K): V | undefined;
  has(key: K): boolean;
  /** Returns the entry with its stored key, which under `normalizeKey` may differ from `key`. */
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
