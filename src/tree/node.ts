/**
 * The nodes of a counted B-tree, and the one edit that changes its shape.
 *
 * Invariants: all leaves are equally deep; a node holds at most `width` slots and, unless it is
 * the root, at least half that; `size` counts the items below a node, and `first` is the first.
 * `splice` may hand back a node with too many or too few slots, which its parent then mends.
 */
import type { Owner } from './owner.js';

export interface Node<T> {
  readonly owner: Owner;
  readonly isLeaf: boolean;
  /** Items in a leaf, child nodes in a branch. */
  slots: unknown[];
  size: number;
  first: T;
}

export interface Editor {
  readonly owner: Owner;
  /** At least 4, so that a branch with one child always counts as too small. */
  readonly width: number;
}

export function childAt<T>(branch: Node<T>, position: number): Node<T> {
  return branch.slots[position] as Node<T>;
}

export function createNode<T>(owner: Owner, isLeaf: boolean, slots: unknown[]): Node<T> {
  const node: Node<T> = { owner, isLeaf, slots, size: slots.length, first: undefined as T };
  if (!isLeaf) node.size = sizeOfChildren(node, slots.length);
  return noteFirst(node);
}

/** The number of items below the first `count` children. */
export function sizeOfChildren<T>(branch: Node<T>, count: number): number {
  let size = 0;
  for (let position = 0; position < count; position++) size += childAt(branch, position).size;
  return size;
}

/** Replaces the items from `start` to `end`, in O(log n + items), and returns the new root. */
export function spliceRoot<T>(
  editor: Editor,
  oldRoot: Node<T>,
  start: number,
  end: number,
  items: readonly T[],
): Node<T> {
  let root = splice(editor, oldRoot, start, end, items);
  while (root.slots.length > editor.width) {
    root = createNode(editor.owner, false, split(editor, root));
  }
  while (!root.isLeaf && root.slots.length === 1) root = childAt(root, 0);
  return root;
}

function splice<T>(
  editor: Editor,
  original: Node<T>,
  start: number,
  end: number,
  items: readonly T[],
): Node<T> {
  const node =
    original.owner === editor.owner
      ? original
      : { ...original, owner: editor.owner, slots: original.slots.slice() };
  if (node.isLeaf) node.slots = replaceSlots(node.slots, start, end, items);
  else spliceChildren(editor, node, start, end, items);
  node.size += items.length - (end - start);
  return noteFirst(node);
}

function spliceChildren<T>(
  editor: Editor,
  branch: Node<T>,
  start: number,
  end: number,
  items: readonly T[],
): void {
  let left = 0;
  let leftOffset = 0;
  while (left < branch.slots.length - 1 && start >= leftOffset + childAt(branch, left).size) {
    leftOffset += childAt(branch, left++).size;
  }
  let right = left;
  let rightOffset = leftOffset;
  while (end > rightOffset + childAt(branch, right).size) {
    rightOffset += childAt(branch, right++).size;
  }

  const child = childAt(branch, left);
  const childEnd = Math.min(end - leftOffset, child.size);
  branch.slots[left] = splice(editor, child, start - leftOffset, childEnd, items);
  if (right > left) {
    const tail = splice(editor, childAt(branch, right), 0, end - rightOffset, []);
    branch.slots.splice(left + 1, right - left, tail);
    merge(editor, branch, left);
  }
  mend(editor, branch, left);
}

/** Brings one child back within its bounds, unless it is too small and has no sibling. */
function mend<T>(editor: Editor, branch: Node<T>, position: number): void {
  const { slots } = childAt(branch, position);
  if (slots.length > editor.width) {
    const parts = split(editor, childAt(branch, position));
    branch.slots = replaceSlots(branch.slots, position, position + 1, parts);
  } else if (slots.length < editor.width >> 1 && branch.slots.length > 1) {
    const left = Math.max(0, position - 1);
    merge(editor, branch, left);
    mend(editor, branch, left);
  }
}

/** Joins a child with the next one. */
function merge<T>(editor: Editor, branch: Node<T>, position: number): void {
  const left = childAt(branch, position);
  const right = childAt(branch, position + 1);
  const joined = createNode<T>(editor.owner, left.isLeaf, left.slots.concat(right.slots));
  // An only child could not be mended before. Now that it has siblings, it can.
  if (!joined.isLeaf) {
    if (right.slots.length === 1) mend(editor, joined, joined.slots.length - 1);
    if (left.slots.length === 1) mend(editor, joined, 0);
  }
  branch.slots.splice(position, 2, noteFirst(joined));
}

/** Cuts a node into as few equal parts as will fit. */
function split<T>(editor: Editor, { isLeaf, slots }: Node<T>): Node<T>[] {
  const count = Math.ceil(slots.length / editor.width);
  const cut = (part: number): number => Math.floor((part * slots.length) / count);
  return Array.from({ length: count }, (_, part) =>
    createNode<T>(editor.owner, isLeaf, slots.slice(cut(part), cut(part + 1))),
  );
}

function noteFirst<T>(node: Node<T>): Node<T> {
  node.first = node.isLeaf ? (node.slots[0] as T) : childAt(node, 0).first;
  return node;
}

/** `Array.prototype.splice` for any number of additions: spreading them could overflow the stack. */
function replaceSlots(
  slots: unknown[],
  start: number,
  end: number,
  added: readonly unknown[],
): unknown[] {
  if (added.length > 1) return slots.slice(0, start).concat(added, slots.slice(end));
  if (added.length === 0) slots.splice(start, end - start);
  else if (end - start === 1) slots[start] = added[0];
  else slots.splice(start, end - start, added[0]);
  return slots;
}
