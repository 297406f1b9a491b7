import type { Store } from '../../store/store.js';
import { type Compare, Sorted } from '../../tree/states/sorted.js';
import { optionalFunction } from '../../util/shape.js';
import { createActor } from '../collection.js';
import type { Incoming } from '../frozen.js';
import { indexByKey } from '../keyed.js';
import { MapBehaviour, type MapSchemas } from '../map/behaviour.js';
import type { MapRequest } from '../map/messages.js';
import { type MapOptionsWithSchema, type OptionsWithoutSchema, optionsParser } from '../options.js';
import { keyOrderOf } from '../order.js';
import { type Schema, schemaOption } from '../schema.js';
import { SortedMapCollection } from './collection.js';
import { SortedMapSnapshot } from './snapshot.js';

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
