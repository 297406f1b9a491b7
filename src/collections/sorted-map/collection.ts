import type { Store } from '../../store/store.js';
import { type Compare, Sorted } from '../../tree/states/sorted.js';
import { optionalFunction } from '../../util/shape.js';
import { createActor } from '../collection.js';
import type { Frozen, Incoming } from '../frozen.js';
import { indexByKey } from '../keyed.js';
import { MapBehaviour, type MapSchemas } from '../map/behaviour.js';
import { BaseMap } from '../map/collection.js';
import type { MapRequest } from '../map/messages.js';
import { type MapOptionsWithSchema, type OptionsWithoutSchema, optionsParser } from '../options.js';
import { keyOrderOf } from '../order.js';
import { type Schema, schemaOption } from '../schema.js';
import { type KeyRange, SortedMapSnapshot } from './snapshot.js';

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

interface KeyOptions<K> {
  /** Validates the key of every write. */
  readonly keySchema?: Schema<unknown, K> | undefined;
  /**
   * Orders the keys. Keys that compare as 0 count as one key. It is required unless the keys are
   * primitives, Dates or arrays of them.
   */
  readonly compare?: ((a: K, b: K) => number) | undefined;
}

const parseOptions = /* @__PURE__ */ optionsParser<MapSchemas & { compare?: Compare }>(() => ({
  keySchema: schemaOption(),
  compare: optionalFunction(),
}));

/**
 * Creates a map that is sorted by key. Its schema validates every value, and determines the value
 * type.
 */
export function createSortedMap<K = string, V = unknown, Input = V>(
  store: Store,
  name: string,
  options: KeyOptions<K> & MapOptionsWithSchema<K, V, Input>,
): SortedMapCollection<K, V, Input>;
/** Creates a map that is sorted by key. */
export function createSortedMap<K = string, V = unknown>(
  store: Store,
  name: string,
  options?: KeyOptions<K> & OptionsWithoutSchema<readonly [K, V], readonly [K, Incoming<V>]>,
): SortedMapCollection<K, V>;
export function createSortedMap(store: Store, name: string, options: unknown = {}): unknown {
  const actor = createActor('createSortedMap', store, name, options, (subject, input) => {
    const { initial = [], compare, ...schemas } = parseOptions(input, subject);
    const order = keyOrderOf(compare, subject);
    const initialRequest: MapRequest = { type: 'setAll', entries: initial as [] };
    const behaviour = new MapBehaviour(schemas, {
      kind: 'Sorted map',
      empty: () => new Sorted(order),
      sortedIndex: indexByKey,
      snapshot: (state, version) =>
        new SortedMapSnapshot(state as Sorted<unknown, unknown>, version),
    });
    return { behaviour, initialRequest };
  });
  return new SortedMapCollection(actor);
}
