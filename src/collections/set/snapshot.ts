import { entryAt, type Keyed } from '../../tree/entries.js';
import { Snapshot } from '../snapshot.js';

/** A set's items at one moment, in insertion order. */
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
    return this.#items.iterate((item) => item);
  }

  at(index: number): V | undefined {
    return entryAt(this.#items, index)?.value;
  }

  has(value: V): boolean {
    return this.#items.has(value);
  }

  /** The stored item that counts as the same as `value`. */
  get(value: V): V | undefined {
    return this.#items.get(value);
  }
}
