/**
 * A persistent sparse array: a radix trie with path copying, for indexes below 2³⁰. A vector is just
 * its root node, so whoever holds one forks it by copying a reference and taking a new owner.
 */
import type { Owner } from './owner.js';

const BITS = 5;
const WIDTH = 32;
const MASK = 31;

/** Where a node keeps its owner, how far to shift an index to find its place there, and its content. */
const OWNER = 0;
const SHIFT = 1;
const FIRST = 2;

/**
 * A bare array, which spares each level of a read one pointer. It has `WIDTH` children or items, except
 * that the root, which every write copies, ends with the last that it uses.
 */
type Node = unknown[];

export type Vector<T> = Node & { readonly itemType?: T };

export const EMPTY_VECTOR: Vector<never> = [0, 0, undefined];

const BLANK: Node = /* @__PURE__ */ Array.from({ length: FIRST + WIDTH }, (_, at) =>
  at === OWNER ? 0 : undefined,
);

export function vectorGet<T>(vector: Vector<T>, index: number): T | undefined {
  let node: Node | undefined = vector;
  let shift = node[SHIFT] as number;
  if (FIRST + (index >>> shift) >= node.length) return undefined;
  for (; shift > 0; shift -= BITS) {
    node = node[FIRST + ((index >>> shift) & MASK)] as Node | undefined;
    if (node === undefined) return undefined;
  }
  return node[FIRST + (index & MASK)] as T | undefined;
}

/** Returns the vector with `value` at `index`. It edits in place the nodes that `owner` has made. */
export function vectorSet<T>(
  vector: Vector<T>,
  owner: Owner,
  index: number,
  value: T | undefined,
): Vector<T> {
  let root = editable(vector, owner);
  if (FIRST + (index >>> (root[SHIFT] as number)) >= root.length) root = grown(root, index);
  let node = root;
  for (let shift = root[SHIFT] as number; shift > 0; shift -= BITS) {
    const position = FIRST + ((index >>> shift) & MASK);
    const child = editable((node[position] as Node | undefined) ?? BLANK, owner);
    node[position] = child;
    node = child;
  }
  node[FIRST + (index & MASK)] = value;
  return root;
}

/** Widens an editable root until it has room for `index`, or puts new roots above it. */
function grown(root: Node, index: number): Node {
  const shift = root[SHIFT] as number;
  const last = index >>> shift;
  while (root.length <= FIRST + Math.min(last, MASK)) root.push(undefined);
  return last < WIDTH ? root : grown([root[OWNER], shift + BITS, root], index);
}

function editable(node: Node, owner: Owner): Node {
  if (node[OWNER] === owner) return node;
  const copy = node.slice();
  copy[OWNER] = owner;
  return copy;
}
