import type { Source } from '../../reactive/source.js';
import type { Actor } from '../../store/actor.js';
import type { AsyncOptions } from '../../store/async/options.js';
import type { Keyed } from '../../tree/entries.js';
import { IterableCollection } from '../collection.js';
import type { Frozen, Incoming } from '../frozen.js';
import type { AnyRecipe, Recipe } from '../recipe.js';
import { type Loader, Loads } from './loads.js';
import type { MapMessage, MapRequest, MapResults } from './messages.js';
import type { IteratorOf, MapSnapshot } from './snapshot.js';
import { updateAsync } from './update-async.js';
import { Watches } from './watch.js';

/** Against this union TypeScript widens an async callback's literals, so promises get an overload. */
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

  get(key: K): Frozen<V> | undefined {
    return this.#actor.stateFor(key).get(key) as Frozen<V> | undefined;
  }

  has(key: K): boolean {
    return this.#actor.stateFor(key).has(key);
  }

  /** The position of `key`, or -1. */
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

  /** One key's committed value, as a source. It costs the writes to other keys nothing. */
  watch(key: K): Source<Frozen<V> | undefined> {
    this.#watches ??= new Watches(this.#actor);
    return this.#watches.watch(key) as Source<Frozen<V> | undefined>;
  }

  /** A new key goes last, or to its sorted place. An existing one stays where it is. */
  set(key: K, value: Incoming<Input>): void {
    this.#actor.write({ type: 'set', key, value });
  }

  /** Like `set`, but an existing key is `DUPLICATE_KEY`. */
  add(key: K, value: Incoming<Input>): void {
    this.#actor.write({ type: 'add', key, value });
  }

  setAll(entries: Iterable<readonly [K, Incoming<Input>]>): void {
    this.#actor.write({ type: 'setAll', entries });
  }

  /** Takes on exactly these entries, in this order unless it is sorted, and records only the differences. */
  replaceAll(entries: Iterable<readonly [K, Incoming<Input>]>): void {
    this.#actor.write({ type: 'replaceAll', entries });
  }

  /** Returns the stored value. A missing key is `NOT_FOUND`. */
  update(key: K, recipe: Recipe<V>): Frozen<V> {
    return this.#actor.write({ type: 'update', key, recipe: recipe as AnyRecipe });
  }

  /** Replaces the given top-level fields. Returns the stored value. A missing key is `NOT_FOUND`. */
  patch(key: K, fields: Partial<Incoming<Input>>): Frozen<V> {
    return this.#actor.write({ type: 'patch', key, fields: fields as object });
  }

  /** Like `update`, but for a missing key the recipe runs on `initial`. */
  upsert(key: K, initial: Incoming<V>, recipe: Recipe<V>): Frozen<V> {
    return this.#actor.write({ type: 'upsert', key, initial, recipe: recipe as AnyRecipe });
  }

  /** Returns the stored value, and calls `create` for one only if the key is missing. */
  getOrAdd(key: K, create: (key: K) => Incoming<Input>): Frozen<V> {
    return this.#actor.write({
      type: 'getOrAdd',
      key,
      create: create as (key: unknown) => unknown,
    });
  }

  /** Sets only if the value equals `expected` in structure. A missing key equals `undefined`. */
  compareAndSet(key: K, expected: Incoming<V> | undefined, value: Incoming<Input>): boolean {
    return this.#actor.write({ type: 'compareAndSet', key, expected, value });
  }

  /** Adds to a number, and returns the stored value. A missing key starts from 0. */
  increment(this: BaseMap<K, V, Input, S> & HoldsNumbers<K>, key: K, by = 1): number {
    return this.#actor.write({ type: 'increment', key, by });
  }

  /** Returns whether the key was there. */
  delete(key: K): boolean {
    return this.#actor.write({ type: 'delete', key });
  }

  /** Returns how many entries it removed. */
  removeWhere(test: (value: Frozen<V>, key: K) => unknown): number {
    return this.#actor.write({ type: 'removeWhere', test: test as () => unknown });
  }

  /** Moves an entry so that its index is `to`. A missing key is `NOT_FOUND`, and a bad index `OUT_OF_RANGE`. */
  move(key: K, to: number): void {
    this.#actor.write({ type: 'move', key, to });
  }

  /** Moves an entry to another map or sorted map in one commit, and returns its value. */
  moveTo(
    target: { readonly name: string; set: (key: K, value: Frozen<V>) => void; keys(): unknown },
    key: K,
  ): Frozen<V> {
    return this.#actor.write({ type: 'moveTo', target, key });
  }

  /** Returns the stored value, loading it if it is missing. Concurrent callers share one load. */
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
   * Stores what `change` gives, and resolves with the stored value. Calls for one key take turns,
   * and `change` runs again if the entry changed meanwhile. A missing key is `NOT_FOUND`.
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

/** A map in insertion order. `Input` is what its schema takes, and `V` what that gives. */
export class MapCollection<K, V, Input = V> extends BaseMap<
  K,
  V,
  Input,
  MapSnapshot<K, Frozen<V>>
> {}
