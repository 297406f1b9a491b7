/**
 * A persistent sparse array: a radix trie with path copying, for indexes below 2³⁰. A vector is
 * just its root node. To fork one, copy the reference and use new owners for all later writes.
 */
import type { Owner } from './owner.js';

const BITS = 5;
const WIDTH = 32;
const MASK = 31;

/**
 * The positions within a node: its owner, the number of bits by which an index is shifted at the
 * root, and its first child or item.
 */
const OWNER = 0;
const SHIFT = 1;
const FIRST = 2;

/**
 * A node is a plain array, which saves a read one indirection on each level. It has `WIDTH`
 * children or items. Only the root is shorter and ends with its last used position, because every
 * write copies it.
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

/** Returns the vector with `value` at `index`. Nodes that `owner` created are edited in place. */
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
