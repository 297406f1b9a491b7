import type { Frozen } from '../frozen.js';
import { BaseMap } from '../map/collection.js';
import type { KeyRange, SortedMapSnapshot } from './snapshot.js';

/** A map in the order of its keys. `Input` is what its schema takes, and `V` what that gives. */
export class SortedMapCollection<K, V, Input = V> extends BaseMap<
  K,
  V,
  Input,
  SortedMapSnapshot<K, Frozen<V>>
> {
  /** Not for a sorted map, whose keys decide its order. It is here so that one passes for a `MapCollection`. */
  override move(key: never, to: never): void {
    super.move(key, to);
  }

  /** The last entry at or below `key`. */
  floor(key: K): [K, Frozen<V>] | undefined {
    return this.snapshot().floor(key);
  }

  /** The last entry below `key`. */
  lower(key: K): [K, Frozen<V>] | undefined {
    return this.snapshot().lower(key);
  }

  /** The first entry at or above `key`. */
  ceiling(key: K): [K, Frozen<V>] | undefined {
    return this.snapshot().ceiling(key);
  }

  /** The first entry above `key`. */
  higher(key: K): [K, Frozen<V>] | undefined {
    return this.snapshot().higher(key);
  }

  /** The entries within the bounds, lazily, as they are now. */
  range(bounds?: KeyRange<K>): IterableIterator<[K, Frozen<V>]> {
    return this.snapshot().range(bounds);
  }
}
