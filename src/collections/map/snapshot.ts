import { entryAt, type Keyed } from '../../tree/entries.js';
import { checkFunction } from '../../util/callback.js';
import { frozenPairs, Snapshot } from '../snapshot.js';

/**
 * The iterator type of `ReadonlyMap`, which differs between versions of TypeScript and its `lib`
 * setting.
 */
export type IteratorOf<T> = ReturnType<ReadonlyMap<T, never>['keys']>;

/** An immutable snapshot of a map's entries, in order. */
export class MapSnapshot<K, V> extends Snapshot<[K, V]> implements ReadonlyMap<K, V> {
  readonly #state: Keyed<K, V>;

  /** @internal */
  constructor(state: Keyed<K, V>, version: number) {
    super(state.size, version);
    this.#state = state;
  }

  get [Symbol.toStringTag](): string {
    return 'MapSnapshot';
  }

  /** Returns the value of `key`, or `undefined` if it is missing. */
  get(key: K): V | undefined {
    return this.#state.get(key);
  }

  has(key: K): boolean {
    return this.#state.has(key);
  }

  at(index: number): [K, V] | undefined {
    const entry = entryAt(this.#state, index);
    return entry && [entry.key, entry.value];
  }

  /** Returns the position of `key`, or -1 if it is missing. */
  indexOf(key: K): number {
    return this.#state.find(key)?.index ?? -1;
  }

  keys(): IteratorOf<K> {
    return this.#state.iterate((key) => key);
  }

  values(): IteratorOf<V> {
    return this.#state.iterate((_, value) => value);
  }

  entries(): IteratorOf<[K, V]> {
    return this.#state.iterate((key, value): [K, V] => [key, value]);
  }

  [Symbol.iterator](): IteratorOf<[K, V]> {
    return this.entries();
  }

  forEach(visit: (value: V, key: K, map: MapSnapshot<K, V>) => void, thisArg?: unknown): void {
    checkFunction(visit, 'forEach', 'the callback');
    for (const [key, value] of this) visit.call(thisArg, value, key, this);
  }

  /** @internal */
  protected override frozenItems(): readonly [K, V][] {
    return frozenPairs(this);
  }
}
