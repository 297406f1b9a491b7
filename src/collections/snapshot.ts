import { CachedItems } from './cached-items.js';
import { Cursor } from './cursor.js';
import { createContentProxy, type HasItems } from './snapshot-content.js';

export const INSPECT: unique symbol = /* @__PURE__ */ Symbol.for('nodejs.util.inspect.custom');

/** Node passes this function to a custom inspector. chai and Vitest call the same inspector without it. */
export type Inspect = (value: unknown, options: object) => string;

/** The content of a collection at one moment. It never changes. */
export abstract class Snapshot<Item> implements Iterable<Item> {
  declare readonly size: number;
  /**
   * What test frameworks compare, together with `size`. They must not see `version`, so that is a getter.
   * The underscore keeps React's development build, which logs props, from reading every item.
   * @internal
   */
  declare readonly _content: HasItems<Item>;
  readonly #version: number;
  #items: CachedItems<Item> | undefined;

  /** @internal */
  constructor(size: number, version: number) {
    this.size = size;
    this._content = createContentProxy(this);
    this.#version = version;
    // Subclasses have only private fields, which a frozen object still takes.
    Object.freeze(this);
  }

  /** The commit that last changed the collection: 0 if none has, and -1 for uncommitted state. */
  get version(): number {
    return this.#version;
  }

  /** What `toArray` gives, frozen. It is made on first use, and is the same array from then on. */
  get items(): readonly Item[] {
    this.#items ??= new CachedItems();
    return this.#items.get() ?? this.#items.set(this.frozenItems());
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
    // Jest and Vitest print a diff from a copy, which has `_content` but no private fields.
    return #version in this ? this.toArray() : [...(this as Snapshot<Item>)._content.items];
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
