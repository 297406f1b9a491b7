/**
 * A persistent sparse array: a radix trie with path copying, for indexes below 2³⁰. A vector is just
 * its root node, so that whoever holds one forks it by copying a reference.
 */
import type { Owner } from './owner.js';

const BITS = 5;
const WIDTH = 32;
const MASK = 31;

/** Where a node keeps its owner, and how far to shift an index to find its place in that node. */
const OWNER = 32;
const SHIFT = 33;

/** `WIDTH` children or items, then the two above. A bare array spares each level of a read a pointer. */
type Node = unknown[];

export type Vector<T> = Node & { readonly itemType?: T };

export const EMPTY_VECTOR: Vector<never> = /* @__PURE__ */ blank(0, 0);

export function vectorGet<T>(vector: Vector<T>, index: number): T | undefined {
  let node: Node | undefined = vector;
  let shift = node[SHIFT] as number;
  if (index >>> shift >= WIDTH) return undefined;
  for (; shift > 0; shift -= BITS) {
    node = node[(index >>> shift) & MASK] as Node | undefined;
    if (node === undefined) return undefined;
  }
  return node[index & MASK] as T | undefined;
}

/** Returns the vector with `value` at `index`. It edits in place the nodes that `owner` has made. */
export function vectorSet<T>(
  vector: Vector<T>,
  owner: Owner,
  index: number,
  value: T | undefined,
): Vector<T> {
  let root = vector;
  let shift = root[SHIFT] as number;
  while (index >>> shift >= WIDTH) {
    const child = root;
    shift += BITS;
    root = blank(owner, shift);
    root[0] = child;
  }
  root = editable(root, owner);
  let node: Node = root;
  for (; shift > 0; shift -= BITS) {
    const position = (index >>> shift) & MASK;
    const child = node[position] as Node | undefined;
    node = node[position] =
      child === undefined ? blank(owner, shift - BITS) : editable(child, owner);
  }
  node[index & MASK] = value;
  return root;
}

function blank(owner: Owner, shift: number): Node {
  return [...new Array(WIDTH), owner, shift];
}

function editable(node: Node, owner: Owner): Node {
  if (node[OWNER] === owner) return node;
  const copy = node.slice();
  copy[OWNER] = owner;
  return copy;
}
