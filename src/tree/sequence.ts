import { childAt, createNode, type Node, sizeOfChildren, spliceRoot } from './node.js';
import { newOwner, type Owner } from './owner.js';

/** A persistent array: a counted B-tree with path copying. Indexes must be in range. */
export class Sequence<T> {
  readonly #width: number;
  #root: Node<T>;
  #owner: Owner = newOwner();

  constructor(width = 32, root: Node<T> = createNode(newOwner(), true, [])) {
    this.#width = width;
    this.#root = root;
  }

  get size(): number {
    return this.#root.size;
  }

  fork(): Sequence<T> {
    this.#owner = newOwner();
    return new Sequence(this.#width, this.#root);
  }

  get(index: number): T {
    const { items, offset } = this.#leafAt(index);
    return items[index - offset] as T;
  }

  splice(start: number, deleteCount: number, items: readonly T[]): void {
    const editor = { owner: this.#owner, width: this.#width };
    this.#root = spliceRoot(editor, this.#root, start, start + deleteCount, items);
  }

  move(from: number, to: number): void {
    const item = this.get(from);
    this.splice(from, 1, []);
    this.splice(to, 0, [item]);
  }

  /** Counts the leading items that pass `isBefore`, in O(log n) calls. No later item may pass. */
  bisect(isBefore: (item: T) => boolean): number {
    let node = this.#root;
    let offset = 0;
    for (;;) {
      let low = 0;
      let high = node.slots.length;
      while (low < high) {
        const middle = (low + high) >> 1;
        const item = node.isLeaf ? (node.slots[middle] as T) : childAt(node, middle).first;
        if (isBefore(item)) low = middle + 1;
        else high = middle;
      }
      if (node.isLeaf || low === 0) return offset + low;
      offset += sizeOfChildren(node, low - 1);
      node = childAt(node, low - 1);
    }
  }

  slice(start = 0, end: number = this.size): T[] {
    const result: T[] = [];
    for (let index = start; index < end; ) {
      const { items, offset } = this.#leafAt(index);
      const stop = Math.min(end, offset + items.length);
      while (index < stop) result.push(items[index++ - offset] as T);
    }
    return result;
  }

  *values(start = 0): Generator<T, undefined> {
    for (let index = start; index < this.size; ) {
      const { items, offset } = this.#leafAt(index);
      while (index < offset + items.length) yield items[index++ - offset] as T;
    }
  }

  #leafAt(index: number): { items: readonly unknown[]; offset: number } {
    let node = this.#root;
    let offset = 0;
    while (!node.isLeaf) {
      let position = 0;
      while (index >= offset + childAt(node, position).size) {
        offset += childAt(node, position++).size;
      }
      node = childAt(node, position);
    }
    return { items: node.slots, offset };
  }
}
