export const INSPECT: unique symbol = /* @__PURE__ */ Symbol.for('nodejs.util.inspect.custom');

export type Inspect = (value: unknown, options: object) => string;

/** The content of a collection at one moment. It never changes: each kind freezes its own. */
export abstract class Snapshot<Item> implements Iterable<Item> {
  /** The commit that last changed the collection: 0 if none has, and -1 for uncommitted state. */
  readonly version: number;

  /** @internal */
  constructor(version: number) {
    this.version = version;
  }

  abstract get size(): number;

  abstract get [Symbol.toStringTag](): string;

  abstract [Symbol.iterator](): IterableIterator<Item>;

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
