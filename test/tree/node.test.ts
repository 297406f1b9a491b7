import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createNode, spliceRoot } from '../../src/tree/node.js';
import { range } from '../support/helpers.js';

/** Checks every invariant, and gives the items and the depth. */
function audit(node, width, isRoot = true) {
  const least = isRoot ? (node.isLeaf ? 0 : 2) : width >> 1;
  const below = node.isLeaf ? [] : node.slots.map((child) => audit(child, width, false));
  const items = node.isLeaf ? node.slots : below.flatMap((child) => child.items);
  const isSound =
    node.slots.length >= least &&
    node.slots.length <= width &&
    node.size === items.length &&
    node.first === items[0] &&
    below.every((child) => child.depth === below[0].depth);
  if (!isSound) throw new Error(`Unsound node: ${JSON.stringify(node)}`);
  return { items, depth: 1 + (below[0]?.depth ?? 0) };
}

const nodesOf = (node) => [node, ...(node.isLeaf ? [] : node.slots.flatMap(nodesOf))];

test('splices keep the tree balanced, and never touch the nodes of another owner', () => {
  const amount = fc.oneof(fc.nat(2), fc.nat(200));
  const edit = fc.tuple(fc.nat(), amount, amount, fc.boolean());
  const edits = fc.array(edit, { maxLength: 40, size: 'max' });
  fc.assert(
    fc.property(fc.integer({ min: 4, max: 7 }), edits, (width, program) => {
      let [owner, serial] = [1, 0];
      let root = createNode(0, true, []);
      const model = [];
      const held = [];
      for (const [at, deleteCount, addCount, forks] of program) {
        if (forks) held.push({ root, items: [...model], owner: owner++ });
        const start = at % (model.length + 1);
        const items = range(addCount, serial);
        serial += addCount;
        const end = start + model.splice(start, deleteCount, ...items).length;
        root = spliceRoot({ owner, width }, root, start, end, items);
        expect(audit(root, width).items).toEqual(model);
      }
      for (const old of held) expect(audit(old.root, width).items).toEqual(old.items);
    }),
  );
});

test('one write copies one path, and the next by the same owner copies nothing', () => {
  const load = { owner: 1, width: 32 };
  const loaded = spliceRoot(load, createNode(0, true, []), 0, 0, range(100_000));
  const { depth } = audit(loaded, 32);
  expect(depth).toBe(4);

  const editor = { owner: 2, width: 32 };
  const once = spliceRoot(editor, loaded, 50_000, 50_001, ['a']);
  const copies = nodesOf(once).filter((node) => node.owner === 2);
  expect(copies).toHaveLength(depth);

  const twice = spliceRoot(editor, once, 50_000, 50_001, ['b']);
  expect(nodesOf(twice).filter((node) => copies.includes(node))).toHaveLength(depth);
});
