/**
 * What the snapshots of all kinds share.
 *
 * A snapshot's enumerable properties are `size` and `items`, and `version` is not one of them. Test
 * frameworks and `structuredClone` see only those, so they compare and copy a snapshot by its content.
 */

import { CachedItems } from './cached-items.js';
import { Cursor } from './cursor.js';

export const INSPECT: unique symbol = /* @__PURE__ */ Symbol.for('nodejs.util.inspect.custom');

/** Node passes this function to a custom inspector. chai and Vitest call the same inspector without it. */
export type Inspect = (value: unknown, options: object) => string;

/** The content of a collection at one moment. It never changes. */
export abstract class Snapshot<Item> implements Iterable<Item> {
  declare readonly size: number;
  /** What `toArray` gives, frozen. It is made on first use, and is the same array from then on. */
  declare readonly items: readonly Item[];
  readonly #version: number;
  #cache: CachedItems<Item> | undefined;

  /** All snapshots share one getter, so that they also share one hidden class. */
  static readonly #itemsProperty: PropertyDescriptor = {
    enumerable: true,
    get(this: Snapshot<unknown>): readonly unknown[] {
      this.#cache ??= new CachedItems();
      return this.#cache.get() ?? this.#cache.set(this.frozenItems());
    },
  };

  /** @internal */
  constructor(size: number, version: number) {
    this.size = size;
    this.#version = version;
    Object.defineProperty(this, 'items', Snapshot.#itemsProperty);
    // Subclasses have only private fields, which a frozen object still takes.
    Object.freeze(this);
  }

  /** The commit that last changed the collection: 0 if none has, and -1 for uncommitted state. */
  get version(): number {
    return this.#version;
  }

  abstract get [Symbol.toStringTag](): string;

  abstract [Symbol.iterator](): IterableIterator<Item>;

  /** What iteration gives at `index`, which counts from the end if it is negative. */
  abstract at(index: number): Item | undefined;

  /** A position that no later write disturbs. `cursor(size)` is the end. */
  cursor(index = 0): Cursor<Item> {
    return new Cursor(this, this.size, index);
  }

  /** What iteration gives, in a new array. */
  toArray(): Item[] {
    return Array.from(this);
  }

  toJSON(): Item[] {
    // Jest and Vitest print a diff from a copy, which has `items` but no private fields.
    return #version in this ? this.toArray() : [...(this as Snapshot<Item>).items];
  }

  /**
   * Makes `items`. Kinds that iterate over pairs freeze those too, since every reader shares them.
   * @internal
   */
  protected frozenItems(): readonly Item[] {
    return Object.freeze(this.toArray());
  }

  /** @internal */
  [INSPECT](depth: number, options: object, inspect?: Inspect): unknown {
    if (!inspect) return this.toJSON();
    const content = inspect(this.toArray(), { ...options, depth });
    return `${this[Symbol.toStringTag]}(${this.size}) v${this.version} ${content}`;
  }
}

export function frozenPairs<Pair>(pairs: Iterable<Pair>): readonly Pair[] {
  return Object.freeze(Array.from(pairs, (pair): Pair => Object.freeze(pair)));
}
