import { type Column, haveSame } from './equality.js';
import { childAt, emptyLeaf, isBranch, type Node, sizeAt, spliceRoot } from './node.js';
import { newOwner, type Owner } from './owner.js';

const WIDTH = 32;

/**
 * A persistent array: a counted B-tree with path copying. Indexes must be in range. Unless `Key`
 * is `never`, each item also has a key, by which `bisect` searches.
 */
export class Sequence<T, Key = never> {
  readonly #width: number;
  #root: Node;
  #owner: Owner = newOwner();

  private constructor(root: Node, width: number) {
    this.#root = root;
    this.#width = width;
  }

  static empty<T>(width = WIDTH): Sequence<T> {
    return new Sequence(emptyLeaf(false), width);
  }

  static emptyWithKeys<T, Key>(width = WIDTH): Sequence<T, Key> {
    return new Sequence(emptyLeaf(true), width);
  }

  get size(): number {
    return this.#root.size;
  }

  fork(): Sequence<T, Key> {
    this.#owner = newOwner();
    return new Sequence(this.#root, this.#width);
  }

  get(index: number): T {
    const { items, offset } = this.#leafAt(index);
    return items[index - offset] as T;
  }

  keyAt(index: number): Key {
    const { keys, offset } = this.#leafAt(index);
    return keys?.[index - offset] as Key;
  }

  /** Edits as `Array.prototype.splice` does. A sequence with keys needs one key for each item. */
  splice(start: number, deleteCount: number, items: readonly T[], keys: readonly Key[] = []): void {
    const edit = { owner: this.#owner, width: this.#width, items, keys };
    this.#root = spliceRoot(edit, this.#root, start, start + deleteCount);
  }

  /**
   * Binary search: returns the index of the first key that fails `isBefore`. All keys that pass
   * must come before those that fail. `target` is passed on to `isBefore`, so that it need not be a
   * closure.
   */
  bisect<Target = undefined>(
    isBefore: (key: Key, target: Target) => boolean,
    target?: Target,
  ): number {
    let node = this.#root;
    let offset = 0;
    for (;;) {
      const keys = node.keys as Key[];
      let low = 0;
      let high = keys.length;
      while (low < high) {
        const middle = (low + high) >> 1;
        if (isBefore(keys[middle] as Key, target as Target)) low = middle + 1;
        else high = middle;
      }
      if (!isBranch(node) || low === 0) return offset + low;
      for (let position = 0; position < low - 1; position++) offset += sizeAt(node, position);
      node = childAt(node, low - 1);
    }
  }

  slice(start = 0, end: number = this.size): T[] {
    return this.#column('slots', start, end) as T[];
  }

  sliceKeys(start = 0, end: number = this.size): Key[] {
    return this.#column('keys', start, end) as Key[];
  }

  /** Compares the items or the keys from `start` on. Neither sequence may be edited afterwards. */
  hasSame(column: Column, other: Sequence<T, Key>, start: number): boolean {
    return this.size === other.size && haveSame(column, this.#root, other.#root, start);
  }

  /** Yields all items, as one array for each leaf. */
  *leaves(): Generator<readonly T[], undefined> {
    for (let index = 0; index < this.size; ) {
      const { items } = this.#leafAt(index);
      index += items.length;
      yield items as T[];
    }
  }

  *values(start = 0, end: number = this.size): Generator<T, undefined> {
    for (let index = start; index < end; ) {
      const { items, offset } = this.#leafAt(index);
      const stop = Math.min(end, offset + items.length);
      while (index < stop) yield items[index++ - offset] as T;
    }
  }

  #column(name: Column, start: number, end: number): unknown[] {
    const result = new Array<unknown>(Math.max(0, end - start));
    for (let index = start; index < end; ) {
      const { items, keys, offset } = this.#leafAt(index);
      const column = name === 'slots' ? items : (keys as unknown[]);
      const stop = Math.min(end, offset + items.length);
      for (; index < stop; index++) result[index - start] = column[index - offset];
    }
    return result;
  }

  #leafAt(index: number): { items: readonly unknown[]; keys: Node['keys']; offset: number } {
    let node = this.#root;
    let offset = 0;
    while (isBranch(node)) {
      let position = 0;
      while (index >= offset + sizeAt(node, position)) offset += sizeAt(node, position++);
      node = childAt(node, position);
    }
    return { items: node.slots, keys: node.keys, offset };
  }
}
