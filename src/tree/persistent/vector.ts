import { newOwner, type Owner } from './owner.js';

const BITS = 5;
const WIDTH = 32;
const MASK = 31;

/** `WIDTH` slots and then the owner. A bare array spares each level of a read one pointer. */
type Node = unknown[];

const BLANK: Node = /* @__PURE__ */ Array.from({ length: WIDTH + 1 });

/** A persistent sparse array: a radix trie with path copying, for indexes below 2³⁰. */
export class Vector<T> {
  #root: Node;
  /** How far to shift an index to find its slot in the root. */
  #shift: number;
  #owner: Owner = newOwner();

  constructor(root: Node = BLANK, shift = 0) {
    this.#root = root;
    this.#shift = shift;
  }

  fork(): Vector<T> {
    this.#owner = newOwner();
    return new Vector(this.#root, this.#shift);
  }

  get(index: number): T | undefined {
    if (index >>> this.#shift >= WIDTH) return undefined;
    let node: Node | undefined = this.#root;
    for (let shift = this.#shift; shift > 0; shift -= BITS) {
      node = node[(index >>> shift) & MASK] as Node | undefined;
      if (node === undefined) return undefined;
    }
    return node[index & MASK] as T | undefined;
  }

  set(index: number, value: T | undefined): void {
    while (index >>> this.#shift >= WIDTH) {
      const root = this.#editable(BLANK);
      root[0] = this.#root;
      this.#root = root;
      this.#shift += BITS;
    }
    let node = this.#editable(this.#root);
    this.#root = node;
    for (let shift = this.#shift; shift > 0; shift -= BITS) {
      const position = (index >>> shift) & MASK;
      const child = this.#editable((node[position] as Node | undefined) ?? BLANK);
      node[position] = child;
      node = child;
    }
    node[index & MASK] = value;
  }

  #editable(node: Node): Node {
    if (node[WIDTH] === this.#owner) return node;
    const copy = node.slice();
    copy[WIDTH] = this.#owner;
    return copy;
  }
}
