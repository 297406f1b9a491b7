import { entryAt, type Keyed } from '../../tree/entries.js';
import { checkFunction } from '../../util/callback.js';
import type { IteratorOf } from '../map/snapshot.js';
import { Snapshot } from '../snapshot.js';

/** An immutable snapshot of a set's items, in insertion order. */
export class SetSnapshot<V> extends Snapshot<V> {
  readonly #items: Keyed<V, V>;

  /** @internal */
  constructor(items: Keyed<V, V>, version: number) {
    super(items.size, version);
    this.#items = items;
  }

  get [Symbol.toStringTag](): string {
    return 'SetSnapshot';
  }

  [Symbol.iterator](): IterableIterator<V> {
    return this.values();
  }

  at(index: number): V | undefined {
    return entryAt(this.#items, index)?.value;
  }

  has(value: V): boolean {
    return this.#items.has(value);
  }

  /** Returns the stored item that counts as equal to `value`, or `undefined`. */
  get(value: V): V | undefined {
    return this.#items.get(value);
  }

  /** The same as `values`, as in a native `Set`. */
  keys(): IteratorOf<V> {
    return this.values();
  }

  values(): IteratorOf<V> {
    return this.#items.iterate((item) => item);
  }

  /** Iterates over `[item, item]` pairs, as a native `Set` does. */
  entries(): IteratorOf<[V, V]> {
    return this.#items.iterate((item): [V, V] => [item, item]);
  }

  forEach(visit: (value: V, key: V, set: SetSnapshot<V>) => void, thisArg?: unknown): void {
    checkFunction(visit, 'forEach', 'the callback');
    for (const item of this) visit.call(thisArg, item, item, this);
  }
}
