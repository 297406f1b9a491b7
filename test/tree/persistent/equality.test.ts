import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Sequence } from '../../../src/tree/persistent/sequence.js';

test('a tree and its edited fork are the same exactly when their arrays are', () => {
  const runs = fc.array(fc.tuple(fc.nat(1), fc.nat(60)), { minLength: 1, maxLength: 3 });
  const moves = fc.array(fc.tuple(fc.nat(), fc.nat()), { maxLength: 3 });
  const outcomes = new Set();
  fc.assert(
    fc.property(runs, moves, (lengths, edits) => {
      const items = lengths.flatMap(([item, length]) => Array(length + 1).fill(item));
      const original = Sequence.emptyWithKeys(4);
      original.splice(0, 0, items, items);
      const edited = original.fork();
      for (const [from, to] of edits.map((pair) => pair.map((index) => index % items.length))) {
        const item = edited.get(from);
        edited.splice(from, 1, []);
        edited.splice(to, 0, [item], [item]);
      }
      const isSame = edited.slice().join() === items.join();
      if (edits.length > 0) outcomes.add(isSame);
      expect(['slots', 'keys'].map((column) => original.hasSame(column, edited, 0))).toEqual([
        isSame,
        isSame,
      ]);
    }),
    { numRuns: 1000 },
  );
  expect(outcomes.size).toBe(2);
});
