import type { Frozen } from '../frozen.js';
import { BaseMap } from '../map/collection.js';
import type { KeyRange, SortedMapSnapshot } from './snapshot.js';

/**
 * A map that is sorted by key. `Input` is the input type of its schema, and `V` the output type.
 */
export class SortedMapCollection<K, V, Input = V> extends BaseMap<
  K,
  V,
  Input,
  SortedMapSnapshot<K, Frozen<V>>
> {
  /**
   * Always throws, since the keys decide the order. It exists so that a sorted map is assignable to
   * `MapCollection`.
   */
  override move(key: never, to: never): void {
    super.move(key, to);
  }

  /** Returns the last entry whose key is at or below `key`, or `undefined`. */
  floor(key: K): [K, Frozen<V>] | undefined {
    return this.snapshot().floor(key);
  }

  /** Returns the last entry whose key is below `key`, or `undefined`. */
  lower(key: K): [K, Frozen<V>] | undefined {
    return this.snapshot().lower(key);
  }

  /** Returns the first entry whose key is at or above `key`, or `undefined`. */
  ceiling(key: K): [K, Frozen<V>] | undefined {
    return this.snapshot().ceiling(key);
  }

  /** Returns the first entry whose key is above `key`, or `undefined`. */
  higher(key: K): [K, Frozen<V>] | undefined {
    return this.snapshot().higher(key);
  }

  /** Returns a lazy iterator of the entries within the bounds. Later writes do not affect it. */
  range(bounds?: KeyRange<K>): IterableIterator<[K, Frozen<V>]> {
    return this.snapshot().range(bounds);
  }
}
