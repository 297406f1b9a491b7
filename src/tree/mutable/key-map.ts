import type { Keyed } from '../entries.js';

/**
 * A mutable map that compares keys exactly as a given collection does. A native Map would disagree
 * with a collection that has a `normalizeKey` or `compare` option.
 */
export class KeyMap<V> {
  readonly #entries: Keyed<unknown, V>;

  constructor(like: Pick<Keyed, 'emptyLike'>) {
    this.#entries = like.emptyLike();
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

  /**
   * Returns the values under the keys of these changes. It returns all values if the changes are not
   * known, or if comparing a key throws.
   */
  touchedBy(changes: readonly { readonly key: unknown }[] | undefined): V[] {
    if (!changes || this.#entries.size === 0) return this.values();
    try {
      return changes.map(({ key }) => this.get(key)).filter((value) => value !== undefined);
    } catch {
      return this.values();
    }
  }

  getOrAdd(key: unknown, create: () => V): V {
    const known = this.get(key);
    if (known !== undefined) return known;
    const index = this.#entries.insertionIndex(key);
    const value = create();
    this.#entries.insert(index, [{ key, value }]);
    return value;
  }

  /** Removes `value`, which must be present. It does not throw, even if `key` has been mutated. */
  delete(key: unknown, value: V): void {
    this.#entries.remove(this.#indexOf(key, value), 1);
    this.#entries.compact?.();
  }

  #indexOf(key: unknown, value: V): number {
    try {
      const found = this.#entries.find(key);
      if (found?.value === value) return found.index;
    } catch {
      // Comparing the key failed, so fall back to a search by value.
    }
    return this.values().indexOf(value);
  }
}
