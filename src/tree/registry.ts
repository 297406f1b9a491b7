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

  get(key: unknown): V | undefined {
    return this.#entries.get(key);
  }

  values(): V[] {
    return this.#entries.toEntries().map(({ value }) => value);
  }

  /** At least the values under these keys: all of them if a key will not compare. It cannot fail. */
  touchedBy(changes: readonly { readonly key: unknown }[]): V[] {
    if (this.#entries.size === 0) return [];
    try {
      return changes.map(({ key }) => this.get(key)).filter((value) => value !== undefined);
    } catch {
      return this.values();
    }
  }

  getOrAdd(key: unknown, create: () => V): V {
    const known = this.get(key);
    if (known !== undefined) return known;
    const index = this.#entries.placeOf(key);
    const value = create();
    this.#entries.insert(index, [{ key, value }]);
    return value;
  }

  /** `value` must be there. It cannot fail, even if `key` has been changed. */
  delete(key: unknown, value: V): void {
    this.#entries.remove(this.#indexOf(key, value), 1);
    this.#entries.compact?.();
  }

  #indexOf(key: unknown, value: V): number {
    try {
      const found = this.#entries.find(key);
      if (found?.value === value) return found.index;
    } catch {
      // The scan below needs no key.
    }
    return this.values().indexOf(value);
  }
}
