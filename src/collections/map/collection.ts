import type { Source } from '../../reactive/source.js';
import type { Actor } from '../../store/actor.js';
import type { AsyncOptions } from '../../store/async/options.js';
import type { Store } from '../../store/store.js';
import type { Keyed } from '../../tree/entries.js';
import { Table } from '../../tree/states/table.js';
import { optionalFunction } from '../../util/shape.js';
import { createActor, IterableCollection } from '../collection.js';
import type { Frozen, Incoming } from '../frozen.js';
import { type MapOptionsWithSchema, type OptionsWithoutSchema, optionsParser } from '../options.js';
import type { AnyRecipe, Recipe } from '../recipe.js';
import { type Schema, schemaOption } from '../schema.js';
import { MapBehaviour } from './behaviour.js';
import { type Loader, Loads } from './loads.js';
import type { MapMessage, MapRequest, MapResults } from './messages.js';
import { type IteratorOf, MapSnapshot } from './snapshot.js';
import { updateAsync } from './update-async.js';
import { Watches } from './watch.js';

/**
 * With only this union, TypeScript would widen the literals that an async callback returns. So the
 * methods that use it have a separate overload for promises.
 */
type Eventually<T> = T | PromiseLike<T>;

interface HoldsNumbers<K> {
  set(key: K, value: number): void;
}

/** What maps and sorted maps have in common. */
export abstract class BaseMap<
  K,
  V,
  Input,
  S extends MapSnapshot<K, Frozen<V>>,
> extends IterableCollection<
  K,
  Frozen<V>,
  [K, Frozen<V>],
  S,
  MapMessage<K, V, Input>,
  MapResults<V>
> {
  readonly #actor: Actor<Keyed, unknown, MapRequest>;
  #watches: Watches | undefined;
  #loads: Loads | undefined;

  /** @internal */
  constructor(actor: Actor<Keyed, unknown, MapRequest>) {
    super(actor);
    this.#actor = actor;
  }

  /** Returns the value of `key`, or `undefined` if it is missing. */
  get(key: K): Frozen<V> | undefined {
    return this.#actor.stateFor(key).get(key) as Frozen<V> | undefined;
  }

  /** Returns whether the map has `key`. */
  has(key: K): boolean {
    return this.#actor.stateFor(key).has(key);
  }

  /** Returns the position of `key`, or -1 if it is missing. */
  indexOf(key: K): number {
    return this.#actor.state.find(key)?.index ?? -1;
  }

  keys(): IteratorOf<K> {
    return this.snapshot().keys();
  }

  values(): IteratorOf<Frozen<V>> {
    return this.snapshot().values();
  }

  entries(): IteratorOf<[K, Frozen<V>]> {
    return this.snapshot().entries();
  }

  forEach(
    visit: (value: Frozen<V>, key: K, map: MapSnapshot<K, Frozen<V>>) => void,
    thisArg?: unknown,
  ): void {
    this.snapshot().forEach(visit, thisArg);
  }

  /** Returns a source of one key's committed value. It adds no cost to writes of other keys. */
  watch(key: K): Source<Frozen<V> | undefined> {
    this.#watches ??= new Watches(this.#actor);
    return this.#watches.watch(key) as Source<Frozen<V> | undefined>;
  }

  /**
   * Sets the value of `key`. A new key goes last, or to its sorted position. An existing key keeps
   * its position.
   */
  set(key: K, value: Incoming<Input>): void {
    this.#actor.write({ type: 'set', key, value });
  }

  /** Like `set`, but throws `DUPLICATE_KEY` if the key exists. */
  add(key: K, value: Incoming<Input>): void {
    this.#actor.write({ type: 'add', key, value });
  }

  /** Sets each `[key, value]` pair, in one commit. */
  setAll(entries: Iterable<readonly [K, Incoming<Input>]>): void {
    this.#actor.write({ type: 'setAll', entries });
  }

  /**
   * Replaces the content, and the order unless the map is sorted. It records only the differences,
   * and keeps a stored item that is deeply equal to its replacement.
   */
  replaceAll(entries: Iterable<readonly [K, Incoming<Input>]>): void {
    this.#actor.write({ type: 'replaceAll', entries });
  }

  /**
   * Edits an item with an immer recipe, and returns the stored value. Throws `NOT_FOUND` for a
   * missing key.
   */
  update(key: K, recipe: Recipe<V>): Frozen<V> {
    return this.#actor.write({ type: 'update', key, recipe: recipe as AnyRecipe });
  }

  /**
   * Replaces top-level fields of an item, and returns the stored value. Throws `NOT_FOUND` for a
   * missing key.
   */
  patch(key: K, fields: Partial<Incoming<Input>>): Frozen<V> {
    return this.#actor.write({ type: 'patch', key, fields: fields as object });
  }

  /** Like `update`, but runs the recipe on `initial` if the key is missing. */
  upsert(key: K, initial: Incoming<V>, recipe: Recipe<V>): Frozen<V> {
    return this.#actor.write({ type: 'upsert', key, initial, recipe: recipe as AnyRecipe });
  }

  /** Returns the value of `key`. If the key is missing, it first stores `create(key)`. */
  getOrAdd(key: K, create: (key: K) => Incoming<Input>): Frozen<V> {
    return this.#actor.write({
      type: 'getOrAdd',
      key,
      create: create as (key: unknown) => unknown,
    });
  }

  /**
   * Sets the value only if the stored one deeply equals `expected`, and returns whether it did. A
   * missing key matches `undefined`.
   */
  compareAndSet(key: K, expected: Incoming<V> | undefined, value: Incoming<Input>): boolean {
    return this.#actor.write({ type: 'compareAndSet', key, expected, value });
  }

  /** Adds `by` to a number, and returns the stored value. A missing key starts from 0. */
  increment(this: BaseMap<K, V, Input, S> & HoldsNumbers<K>, key: K, by = 1): number {
    return this.#actor.write({ type: 'increment', key, by });
  }

  /** Removes `key`, and returns whether it existed. */
  delete(key: K): boolean {
    return this.#actor.write({ type: 'delete', key });
  }

  /** Removes the entries that pass `test`, and returns how many it removed. */
  removeWhere(test: (value: Frozen<V>, key: K) => unknown): number {
    return this.#actor.write({ type: 'removeWhere', test: test as () => unknown });
  }

  /**
   * Reorders an entry so that its index is `to`. Throws `NOT_FOUND` for a missing key, and
   * `OUT_OF_RANGE` for an index outside the map.
   */
  move(key: K, to: number): void {
    this.#actor.write({ type: 'move', key, to });
  }

  /**
   * Moves an entry to another map or sorted map in one commit, and returns its value. Throws
   * `NOT_FOUND` for a missing key, and `DUPLICATE_KEY` if the target has it.
   */
  moveTo(
    target: { readonly name: string; set: (key: K, value: Frozen<V>) => void; keys(): unknown },
    key: K,
  ): Frozen<V> {
    return this.#actor.write({ type: 'moveTo', target, key });
  }

  /**
   * Resolves with the value of `key`. If the key is missing, it first stores the result of `load`,
   * in a commit that is not undoable by default. Concurrent callers share one load.
   */
  getOrLoad(
    key: K,
    load: Loader<K, PromiseLike<Incoming<Input>>>,
    options?: AsyncOptions,
  ): Promise<Frozen<V>>;
  getOrLoad(
    key: K,
    load: Loader<K, Eventually<Incoming<Input>>>,
    options?: AsyncOptions,
  ): Promise<Frozen<V>>;
  getOrLoad(key: K, load: Loader<K, unknown>, options: AsyncOptions = {}): Promise<Frozen<V>> {
    this.#loads ??= new Loads(this.#actor);
    return this.#loads.getOrLoad(key, load as Loader<unknown, unknown>, options) as Promise<
      Frozen<V>
    >;
  }

  /**
   * Stores the result of `change`, and resolves with the stored value. Calls for one key run one at
   * a time, and `change` runs again if the entry has changed meanwhile. Rejects with `NOT_FOUND`
   * for a missing key.
   */
  updateAsync(
    key: K,
    change: (value: Frozen<V>) => PromiseLike<Incoming<Input>>,
    options?: AsyncOptions,
  ): Promise<Frozen<V>>;
  updateAsync(
    key: K,
    change: (value: Frozen<V>) => Eventually<Incoming<Input>>,
    options?: AsyncOptions,
  ): Promise<Frozen<V>>;
  updateAsync(
    key: K,
    change: (value: Frozen<V>) => unknown,
    options: AsyncOptions = {},
  ): Promise<Frozen<V>> {
    return updateAsync(this.#actor, key, change as () => unknown, options) as Promise<Frozen<V>>;
  }
}

/** A map in insertion order. `Input` is the input type of its schema, and `V` the output type. */
export class MapCollection<K, V, Input = V> extends BaseMap<
  K,
  V,
  Input,
  MapSnapshot<K, Frozen<V>>
> {}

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
