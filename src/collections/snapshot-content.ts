/**
 * Lets test frameworks compare snapshots by content.
 *
 * `node:assert` and chai compare only own enumerable properties, and have no hook for a class. A getter of
 * the snapshot's own would do, but defining one on each snapshot noticeably slows every subscribed write. So a
 * snapshot has an ordinary property that holds a proxy, which is cheap to make, and the object behind the proxy
 * gets its `items` getter only when something looks at it. The diffs of `node:assert` show that property,
 * `_content`.
 *
 * `structuredClone` and `postMessage` refuse a proxy. So they throw, instead of copying a snapshot without
 * its content.
 */

export interface HasItems<Item> {
  readonly items: readonly Item[];
}

class SnapshotContent {
  readonly #snapshot: HasItems<unknown>;

  constructor(snapshot: HasItems<unknown>) {
    this.#snapshot = snapshot;
  }

  /**
   * This getter exists for its side effect. Node prints a diff from the object behind a proxy, without
   * calling any trap, but it reads this tag before it lists the properties.
   */
  get [Symbol.toStringTag](): undefined {
    // Jest and Vitest also print copies, which have `items` already and no private field.
    if (#snapshot in this) this.withItems();
    return undefined;
  }

  withItems(): this {
    if (Object.hasOwn(this, 'items')) return this;
    return Object.defineProperty(this, 'items', {
      enumerable: true,
      get: () => this.#snapshot.items,
    });
  }
}

const HANDLER: ProxyHandler<SnapshotContent> = {
  preventExtensions: (content) => Reflect.preventExtensions(content.withItems()),
  get: (content, key) => Reflect.get(content.withItems(), key),
  has: (content, key) => key in content.withItems(),
  ownKeys: (content) => Reflect.ownKeys(content.withItems()),
  getOwnPropertyDescriptor: (content, key) =>
    Reflect.getOwnPropertyDescriptor(content.withItems(), key),
};

/** Returns an object whose one enumerable property is the snapshot's `items`. */
export function createContentProxy<Item>(snapshot: HasItems<Item>): HasItems<Item> {
  return new Proxy(new SnapshotContent(snapshot), HANDLER) as unknown as HasItems<Item>;
}
