import { Cursor } from './cursor.js';

export const INSPECT: unique symbol = /* @__PURE__ */ Symbol.for('nodejs.util.inspect.custom');

export type Inspect = (value: unknown, options: object) => string;

/** The content of a collection at one moment. It never changes. */
export abstract class Snapshot<Item> implements Iterable<Item> {
  declare readonly size: number;
  /** The commit that last changed the collection: 0 if none has, and -1 for uncommitted state. */
  declare readonly version: number;

  /** @internal */
  constructor(size: number, version: number) {
    this.size = size;
    this.version = version;
    // Subclasses have only private fields, which a frozen object still takes.
    Object.freeze(this);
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
    return this.toArray();
  }

  /** @internal */
  [INSPECT](depth: number, options: object, inspect: Inspect): string {
    const content = inspect(this.toArray(), { ...options, depth });
    return `${this[Symbol.toStringTag]}(${this.size}) v${this.version} ${content}`;
  }
}
