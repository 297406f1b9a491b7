import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseArray } from '../../src/sync/json.js';
import { runNow } from '../../src/util/slices.js';

const tricky = fc.string({ unit: fc.constantFrom(...'[]{},"\\a') });
const { json } = fc.letrec((tie) => ({
  json: fc.oneof(
    { maxDepth: 5 },
    fc.oneof(tricky, fc.integer(), fc.constant(null)),
    fc.array(tie('json'), { maxLength: 4 }),
    fc.dictionary(tricky, tie('json'), { maxKeys: 2, noNullPrototype: true }),
  ),
}));

test('parsing in pieces gives what JSON.parse gives', () => {
  fc.assert(
    fc.property(
      fc.array(json),
      fc.integer({ min: 1, max: 5 }),
      fc.nat(9),
      (value, levels, piece) => {
        expect(runNow(parseArray(JSON.stringify(value), levels, piece))).toEqual(value);
      },
    ),
    { numRuns: 300 },
  );
});

test('text that is cut short anywhere is refused', () => {
  const text = JSON.stringify([['a"]', [1, { b: [2] }], []], 3]);
  for (let end = 0; end < text.length; end++) {
    expect(() => runNow(parseArray(text.slice(0, end), 2, 0))).toThrow(SyntaxError);
  }
});
