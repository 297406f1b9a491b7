import fc from 'fast-check';
import { expect, test } from 'vitest';
import { emptyLeaf, isBranch, spliceRoot } from '../../../src/tree/persistent/node.js';
import { range } from '../../support/helpers.js';

const keyOf = (item) => `key ${item}`;
const editOf = (owner, width, items) => ({ owner, width, items, keys: items.map(keyOf) });

/** Checks every invariant, and gives the items and the depth. */
function audit(node, width, hasKeys, isRoot = true) {
  const least = isRoot ? (isBranch(node) ? 2 : 0) : width >> 1;
  const below = node.slots.map((slot) =>
    isBranch(node) ? audit(slot, width, hasKeys, false) : { items: [slot], depth: 0 },
  );
  const items = below.flatMap((child) => child.items);
  const isSound =
    node.slots.length >= least &&
    node.slots.length <= width &&
    node.size === items.length &&
    `${node.keys}` === `${hasKeys ? below.map((child) => keyOf(child.items[0])) : undefined}` &&
    (!isBranch(node) || `${node.sizes}` === `${below.map((child) => child.items.length)}`) &&
    below.every((child) => child.depth === below[0].depth);
  if (!isSound) throw new Error(`Unsound node: ${JSON.stringify(node)}`);
  return { items, depth: 1 + (below[0]?.depth ?? 0) };
}

const nodesOf = (node) => [node, ...(isBranch(node) ? node.slots.flatMap(nodesOf) : [])];

test('splices keep the tree balanced, and never touch the nodes of another owner', () => {
  const amount = fc.oneof(fc.nat(2), fc.nat(200));
  const edit = fc.tuple(fc.nat(), amount, amount, fc.boolean());
  const edits = fc.array(edit, { maxLength: 40, size: 'max' });
  fc.assert(
    fc.property(fc.integer({ min: 4, max: 7 }), fc.boolean(), edits, (width, hasKeys, program) => {
      let [owner, serial] = [1, 0];
      let root = emptyLeaf(hasKeys);
      const model = [];
      const held = [];
      for (const [at, deleteCount, addCount, forks] of program) {
        if (forks) held.push({ root, items: [...model], owner: owner++ });
        const start = at % (model.length + 1);
        const items = range(addCount, serial);
        serial += addCount;
        const end = start + model.splice(start, deleteCount, ...items).length;
        root = spliceRoot(editOf(owner, width, items), root, start, end);
        expect(audit(root, width, hasKeys).items).toEqual(model);
      }
      for (const old of held) expect(audit(old.root, width, hasKeys).items).toEqual(old.items);
    }),
  );
});

test('one write copies one path, and the next by the same owner copies nothing', () => {
  const loaded = spliceRoot(editOf(1, 32, range(100_000)), emptyLeaf(false), 0, 0);
  const { depth } = audit(loaded, 32, false);
  expect(depth).toBe(4);

  const once = spliceRoot(editOf(2, 32, ['a']), loaded, 50_000, 50_001);
  const copies = nodesOf(once).filter((node) => node.owner === 2);
  expect(copies).toHaveLength(depth);

  const twice = spliceRoot(editOf(2, 32, ['b']), once, 50_000, 50_001);
  expect(nodesOf(twice).filter((node) => copies.includes(node))).toHaveLength(depth);
});
