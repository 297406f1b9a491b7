import type { Keyed } from './keyed.js';

/**
 * A mutable map for bookkeeping beside a collection. It agrees with the collection on which keys
 * are the same, as a native Map would not where they are normalised or compared.
 */
export class Registry<V> {
  readonly #entries: Keyed<unknown, V>;

  constructor(like: Keyed) {
    this.#entries = like.blank();
  }

  get size(): number {
    return this.#entries.size;
  }

  get(key: unknown): V | undefined {
    return this.#entries.get(key);
  }

  values(): V[] {
    return this.#entries.toEntries().map(({ value }) => value);
  }

  getOrAdd(key: unknown, create: () => V): V {
    const known = this.get(key);
    if (known !== undefined) return known;
    const index = this.#entries.placeOf(key);
    const value = create();
    this.#entries.insert(index, [{ key, value }]);
    return value;
  }

  /** Does nothing unless `key` still holds `value`. */
  delete(key: unknown, value: V): void {
    const found = this.#entries.find(key);
    if (!found || found.value !== value) return;
    this.#entries.remove(found.index, 1);
    this.#entries.compact?.();
  }
}
