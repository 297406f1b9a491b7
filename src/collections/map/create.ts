import { optional } from 'zod/mini';
import { field } from '../../store/shape.js';
import type { Store } from '../../store/store.js';
import { spawn } from '../collection.js';
import type { Incoming } from '../frozen.js';
import { optionsParser } from '../options.js';
import { type Schema, schemaOption } from '../schema.js';
import { MapBehaviour, type MapSettings } from './behaviour.js';
import { MapCollection } from './collection.js';
import type { MapRequest } from './messages.js';

interface KeyOptions<K> {
  /** Checks the key of every write. */
  readonly keySchema?: Schema<unknown, K> | undefined;
  /** Keys for which this gives the same result are one key. The first spelling is kept. */
  readonly normalizeKey?: ((key: K) => unknown) | undefined;
}

const parseOptions = /* @__PURE__ */ optionsParser<MapSettings>(() => ({
  keySchema: schemaOption(),
  normalizeKey: optional(field('a function', (value) => typeof value === 'function')),
}));

/** Creates a map in insertion order, whose schema checks every value and gives its type. */
export function createMap<K = string, V = unknown, Input = V>(
  store: Store,
  name: string,
  options: KeyOptions<K> & {
    readonly schema: Schema<Input, V>;
    readonly initial?: Iterable<readonly [K, NoInfer<Incoming<Input>>]> | undefined;
  },
): MapCollection<K, V, Input>;
/** Creates a map in insertion order. */
export function createMap<K = string, V = unknown>(
  store: Store,
  name: string,
  options?: KeyOptions<K> & {
    readonly schema?: undefined;
    readonly initial?: Iterable<readonly [K, V]> | undefined;
  },
): MapCollection<K, V>;
export function createMap(store: Store, name: string, options: unknown = {}): unknown {
  const actor = spawn('createMap', store, name, (subject) => {
    const { initial = [], ...settings } = parseOptions(options, subject);
    const load: MapRequest = { type: 'setAll', entries: initial as [] };
    return { behaviour: new MapBehaviour(settings), load };
  });
  return new MapCollection(actor);
}
