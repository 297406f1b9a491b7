/**
 * Compares two trees, skipping each subtree that both have at the same offset, and each run of one
 * value. So a few edits to a big tree cost O(log n) each, unless they shift a pattern
 * that repeats.
 */
import { childAt, isBranch, type Node, sizeAt } from './node.js';

export type Column = 'slots' | 'keys';

interface Stop {
  readonly node: Node;
  readonly offset: number;
}

/** Whether a node has one value throughout. Only for nodes that are never edited again. */
const uniformity: Record<Column, WeakMap<Node, boolean>> = {
  slots: /* @__PURE__ */ new WeakMap(),
  keys: /* @__PURE__ */ new WeakMap(),
};

/** The trees must be equally big, and are known to agree before `start`. */
export function haveSame(column: Column, a: Node, b: Node, start: number): boolean {
  for (let index = start; index < a.size; ) {
    const [left, right] = [pathTo(a, index), pathTo(b, index)];
    const shared = left.find(({ node, offset }) =>
      right.some((stop) => stop.node === node && stop.offset === offset),
    );
    if (shared) {
      index = endOf(shared);
      continue;
    }
    const [mine, theirs] = [left.at(-1) as Stop, right.at(-1) as Stop];
    const itemIn = ({ node, offset }: Stop): unknown => node[column]?.[index - offset];
    for (const end = Math.min(endOf(mine), endOf(theirs)); index < end; index++) {
      if (!Object.is(itemIn(mine), itemIn(theirs))) return false;
    }
    const endOfRun = (path: Stop[]): number => {
      const run = path.find(({ node }) => isUniform(column, node));
      return run ? endOf(run) : index;
    };
    index = Math.min(endOfRun(left), endOfRun(right));
  }
  return true;
}

function endOf({ node, offset }: Stop): number {
  return offset + node.size;
}

/** From the root down to the leaf. */
function pathTo(root: Node, index: number): Stop[] {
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
