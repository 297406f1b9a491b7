import type { Store } from '../../store/store.js';
import { Table } from '../../tree/states/table.js';
import { optionalFunction } from '../../util/shape.js';
import { createActor } from '../collection.js';
import type { Incoming } from '../frozen.js';
import { type MapOptionsWithSchema, type OptionsWithoutSchema, optionsParser } from '../options.js';
import { type Schema, schemaOption } from '../schema.js';
import { MapBehaviour } from './behaviour.js';
import { MapCollection } from './collection.js';
import type { MapRequest } from './messages.js';
import { MapSnapshot } from './snapshot.js';

interface KeyOptions<K> {
  /** Validates the key of every write. */
  readonly keySchema?: Schema<unknown, K> | undefined;
  /** Keys for which this returns the same result count as one key. The first spelling is kept. */
  readonly normalizeKey?: ((key: K) => unknown) | undefined;
}

const parseOptions = /* @__PURE__ */ optionsParser<KeyOptions<unknown>>(() => ({
  keySchema: schemaOption(),
  normalizeKey: optionalFunction(),
}));

/**
 * Creates a map in insertion order. Its schema validates every value, and determines the value
 * type.
 */
export function createMap<K = string, V = unknown, Input = V>(
  store: Store,
  name: string,
  options: KeyOptions<K> & MapOptionsWithSchema<K, V, Input>,
): MapCollection<K, V, Input>;
/** Creates a map in insertion order. */
export function createMap<K = string, V = unknown>(
  store: Store,
  name: string,
  options?: KeyOptions<K> & OptionsWithoutSchema<readonly [K, V], readonly [K, Incoming<V>]>,
): MapCollection<K, V>;
export function createMap(store: Store, name: string, options: unknown = {}): unknown {
  const actor = createActor('createMap', store, name, options, (subject, input) => {
    const { initial = [], normalizeKey, ...schemas } = parseOptions(input, subject);
    const initialRequest: MapRequest = { type: 'setAll', entries: initial as [] };
    const behaviour = new MapBehaviour(schemas, {
      kind: 'Map',
      empty: () => Table.empty(normalizeKey),
      snapshot: (state, version) => new MapSnapshot(state, version),
    });
    return { behaviour, initialRequest };
  });
  return new MapCollection(actor);
}
