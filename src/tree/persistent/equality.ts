/**
 * Compares the content of two B-trees. It skips each subtree that both share at the same offset,
 * and each stretch in which both repeat a single value. So comparing a big tree with an edited fork
 * costs O(log n) for each edit, unless the edits shift a repeating pattern of several values.
 */
import { childAt, isBranch, type Node, sizeAt } from './node.js';

/** Which array of the leaves to read: their items or their keys. */
export type Column = 'slots' | 'keys';

/** A node on the path to some index, with the index of its first item. */
interface PathNode {
  readonly node: Node;
  readonly offset: number;
}

/** Caches whether all values below a node are the same. The nodes must never be edited again. */
const uniformity: Record<Column, WeakMap<Node, boolean>> = {
  slots: /* @__PURE__ */ new WeakMap(),
  keys: /* @__PURE__ */ new WeakMap(),
};

/** Whether the trees have the same values from index `start` on. They must have the same size. */
export function haveSame(column: Column, a: Node, b: Node, start: number): boolean {
  for (let index = start; index < a.size; ) {
    const [left, right] = [pathTo(a, index), pathTo(b, index)];
    const shared = left.find(({ node, offset }) =>
      right.some((other) => other.node === node && other.offset === offset),
    );
    if (shared) {
      index = endOf(shared);
      continue;
    }
    const [mine, theirs] = [left.at(-1) as PathNode, right.at(-1) as PathNode];
    const itemIn = ({ node, offset }: PathNode): unknown => node[column]?.[index - offset];
    for (const end = Math.min(endOf(mine), endOf(theirs)); index < end; index++) {
      if (!Object.is(itemIn(mine), itemIn(theirs))) return false;
    }
    const endOfRun = (path: PathNode[]): number => {
      const run = path.find(({ node }) => isUniform(column, node));
      return run ? endOf(run) : index;
    };
    index = Math.min(endOfRun(left), endOfRun(right));
  }
  return true;
}

function endOf({ node, offset }: PathNode): number {
  return offset + node.size;
}

/** Returns the nodes from the root down to the leaf that holds `index`. */
function pathTo(root: Node, index: number): PathNode[] {
  const path = [{ node: root, offset: 0 }];
  for (let node = root, offset = 0; isBranch(node); ) {
    let position = 0;
    while (index >= offset + sizeAt(node, position)) offset += sizeAt(node, position++);
    node = childAt(node, position);
    path.push({ node, offset });
  }
  return path;
}

function isUniform(column: Column, node: Node): boolean {
  let known = uniformity[column].get(node);
  if (known === undefined) {
    const first = firstOf(column, node);
    known = isBranch(node)
      ? (node.slots as Node[]).every(
          (child) => Object.is(firstOf(column, child), first) && isUniform(column, child),
        )
      : (node[column] ?? []).every((item) => Object.is(item, first));
    uniformity[column].set(node, known);
  }
  return known;
}

function firstOf(column: Column, node: Node): unknown {
  return isBranch(node) ? firstOf(column, childAt(node, 0)) : node[column]?.[0];
}
