/**
 * The nodes of the counted B-tree behind `Sequence`, and `spliceRoot`, its only edit.
 *
 * A node is up to three parallel arrays, so that a search reads just one node on each level.
 *
 * Invariants:
 * - All leaves are at the same depth.
 * - A node has at most `width` slots and, unless it is the root, at least half as many.
 * - Either every node of a tree has `keys`, or none has.
 *
 * The recursive `splice` may return a node with too many or too few slots. Its parent then
 * rebalances it.
 */
import type { Owner } from './owner.js';

/**
 * This is a class because V8 may start to allocate an object literal directly in the old
 * generation, which slows writes.
 */
export class Node {
  readonly owner: Owner;
  /** The number of items below this node. */
  size: number;
  /** Items in a leaf, child nodes in a branch. */
  slots: unknown[];
  /** The key of each item, or of the first item below each child. Copies of a branch share it. */
  keys: readonly unknown[] | undefined;
  /** The size of each child. A leaf has none. */
  sizes: number[] | undefined;

  constructor(
    owner: Owner,
    size: number,
    slots: unknown[],
    keys: readonly unknown[] | undefined,
    sizes: number[] | undefined,
  ) {
    this.owner = owner;
    this.size = size;
    this.slots = slots;
    this.keys = keys;
    this.sizes = sizes;
  }
}

type Branch = Node & { sizes: number[] };

/** The arguments of one splice that stay the same on every level of the tree. */
interface Splice {
  readonly owner: Owner;
  /** At least 4, so that a branch with one child always counts as too small. */
  readonly width: number;
  readonly items: readonly unknown[];
  readonly keys: readonly unknown[];
}

export function emptyLeaf(hasKeys: boolean): Node {
  return createNode(0, [], hasKeys ? [] : undefined, undefined);
}

export function isBranch(node: Node): node is Branch {
  return node.sizes !== undefined;
}

export function childAt(branch: Branch, position: number): Node {
  return branch.slots[position] as Node;
}

export function sizeAt(branch: Branch, position: number): number {
  return branch.sizes[position] as number;
}

/** Replaces the items from `start` to `end`, in O(log n + items), and returns the new root. */
export function spliceRoot(edit: Splice, oldRoot: Node, start: number, end: number): Node {
  let root = splice(edit, oldRoot, start, end);
  while (root.slots.length > edit.width) {
    const parent = createNode(edit.owner, [], root.keys && [], []) as Branch;
    setChildren(parent, 0, 0, split(edit, root));
    parent.size = root.size;
    root = parent;
  }
  while (isBranch(root) && root.slots.length === 1) root = childAt(root, 0);
  return root;
}

function splice(edit: Splice, original: Node, start: number, end: number): Node {
  const { owner, size, slots, keys, sizes } = original;
  const isOwn = owner === edit.owner;
  const node: Node = isOwn ? original : new Node(edit.owner, size, slots, keys, sizes);
  if (isBranch(node)) {
    if (!isOwn) {
      node.slots = slots.slice();
      node.sizes = node.sizes.slice();
    }
    spliceChildren(edit, node, start, end);
  } else {
    const replace = isOwn ? replaceInPlace : replaced;
    node.slots = replace(slots, start, end, edit.items);
    node.keys = keys && replace(keys as unknown[], start, end, edit.keys);
  }
  node.size += edit.items.length - (end - start);
  return node;
}

function spliceChildren(edit: Splice, branch: Branch, start: number, end: number): void {
  let left = 0;
  let leftOffset = 0;
  while (left < branch.slots.length - 1 && start >= leftOffset + sizeAt(branch, left)) {
    leftOffset += sizeAt(branch, left++);
  }
  let right = left;
  let rightOffset = leftOffset;
  while (end > rightOffset + sizeAt(branch, right)) rightOffset += sizeAt(branch, right++);

  const headEnd = Math.min(end - leftOffset, sizeAt(branch, left));
  const head = splice(edit, childAt(branch, left), start - leftOffset, headEnd);
  if (right === left) {
    branch.slots[left] = head;
    branch.sizes[left] = head.size;
    if (branch.keys && !Object.is(branch.keys[left], firstKey(head))) {
      branch.keys = replaced(branch.keys, left, left + 1, [firstKey(head)]);
    }
  } else {
    const removal = { ...edit, items: [], keys: [] };
    const tail = splice(removal, childAt(branch, right), 0, end - rightOffset);
    setChildren(branch, left, right + 1, [join(edit, head, tail)]);
  }
  rebalance(edit, branch, left);
}

/**
 * Splits a child that has too many slots, or joins one that has too few with a sibling. An only
 * child is left too small, and `join` rebalances it later.
 */
function rebalance(edit: Splice, branch: Branch, position: number): void {
  const child = childAt(branch, position);
  if (child.slots.length > edit.width) {
    setChildren(branch, position, position + 1, split(edit, child));
  } else if (child.slots.length < edit.width >> 1 && branch.slots.length > 1) {
    const left = Math.max(0, position - 1);
    const joined = join(edit, childAt(branch, left), childAt(branch, left + 1));
    setChildren(branch, left, left + 2, [joined]);
    rebalance(edit, branch, left);
  }
}

function join(edit: Splice, left: Node, right: Node): Node {
  const joined = createNode(
    edit.owner,
    left.slots.concat(right.slots),
    left.keys?.concat(right.keys),
    left.sizes?.concat(right.sizes as number[]),
  );
  // An only child could not be rebalanced before. Now that it has siblings, it can.
  if (isBranch(joined)) {
    if (right.slots.length === 1) rebalance(edit, joined, joined.slots.length - 1);
    if (left.slots.length === 1) rebalance(edit, joined, 0);
  }
  return joined;
}

/** Cuts a node into as few equal parts as will fit. */
function split(edit: Splice, { slots, keys, sizes }: Node): Node[] {
  const count = Math.ceil(slots.length / edit.width);
  const parts: Node[] = [];
  for (let start = 0; parts.length < count; ) {
    const end = Math.floor(((parts.length + 1) * slots.length) / count);
    parts.push(
      createNode(
        edit.owner,
        slots.slice(start, end),
        keys?.slice(start, end),
        sizes?.slice(start, end),
      ),
    );
    start = end;
  }
  return parts;
}

function createNode(
  owner: Owner,
  slots: unknown[],
  keys: unknown[] | undefined,
  sizes: number[] | undefined,
): Node {
  const size = sizes ? sizes.reduce((sum, part) => sum + part, 0) : slots.length;
  return new Node(owner, size, slots, keys, sizes);
}

function setChildren(branch: Branch, start: number, end: number, children: Node[]): void {
  const sizes = children.map((child) => child.size);
  branch.slots = replaced(branch.slots, start, end, children);
  branch.keys &&= replaced(branch.keys, start, end, children.map(firstKey));
  branch.sizes = replaced(branch.sizes, start, end, sizes);
}

function firstKey(node: Node): unknown {
  return node.keys?.[0];
}

/** Like `replaced`, but it edits the array if that means adding or removing just one item. */
function replaceInPlace<T>(array: T[], start: number, end: number, added: readonly T[]): T[] {
  if (added.length + end - start !== 1) return replaced(array, start, end, added);
  if (start < end) array.splice(start, 1);
  else if (start === array.length) array.push(added[0] as T);
  else array.splice(start, 0, added[0] as T);
  return array;
}

/**
 * Returns a copy of `array` with `added` in place of the range from `start` to `end`. The native
 * `splice` would allocate spare capacity, and spreading many items into it would overflow the
 * stack.
 */
export function replaced<T>(
  array: readonly T[],
  start: number,
  end: number,
  added: readonly T[],
): T[] {
  const copy = new Array<T>(array.length - (end - start) + added.length);
  let length = 0;
  for (let index = 0; index < start; index++) copy[length++] = array[index] as T;
  for (let index = 0; index < added.length; index++) copy[length++] = added[index] as T;
  for (let index = end; index < array.length; index++) copy[length++] = array[index] as T;
  return copy;
}
