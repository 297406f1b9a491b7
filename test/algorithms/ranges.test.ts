import fc from 'fast-check';
import { createList, createPriorityQueue, createStore } from 'tidelog';
import {
  between,
  cursorOf,
  equalRange,
  find,
  lowerBound,
  reversed,
  rotated,
} from 'tidelog/algorithms';
import { expect, test, vi } from 'vitest';
import { expectThrow, range } from '../support/helpers.js';

const cursorsIn = (create) => (initial) => {
  const snapshot = create(createStore(), 'items', { initial }).snapshot();
  return (index) => snapshot.cursor(index);
};

test.each([
  ['an array', (items) => (index) => cursorOf(items, index)],
  ['a list', cursorsIn(createList)],
  ['a priority queue', cursorsIn(createPriorityQueue)],
])('over %s, each algorithm agrees with array methods', (_, cursorsOver) => {
  const numbers = fc.array(fc.nat(20), { maxLength: 80, size: 'max' });
  const ascending = (a, b) => a - b;
  fc.assert(
    fc.property(numbers, fc.tuple(fc.nat(), fc.nat(), fc.nat()), fc.nat(21), (items, picks, n) => {
      items.sort(ascending);
      const [start, mid, end] = picks.map((pick) => pick % (items.length + 1)).sort(ascending);
      const [first, middle, last] = [start, mid, end].map(cursorsOver(items));
      const part = items.slice(start, end);
      const [below, upTo] = [n, n + 1].map((bound) => start + part.filter((x) => x < bound).length);
      const forward = between(first, last);
      expect([[...forward], [...forward]]).toEqual([part, part]);
      expect([...reversed(first, last)]).toEqual(part.toReversed());
      expect([...rotated(first, middle, last)]).toEqual([
        ...items.slice(mid, end),
        ...items.slice(start, mid),
      ]);
      expect(find(first, last, (x) => x >= n).index).toBe(below);
      expect(equalRange(first, last, n).map(({ index }) => index)).toEqual([below, upTo]);
    }),
  );
});

test('a search makes O(log n) comparisons, each of an item with the value', () => {
  const rows = range(100_000).map((id) => ({ id }));
  const compare = vi.fn((row, id) => row.id - id);
  expect(lowerBound(cursorOf(rows), cursorOf(rows, rows.length), 777, compare).value).toBe(
    rows[777],
  );
  expect(compare.mock.calls.length).toBeLessThanOrEqual(17);
});

test('a cursor stays where it is, whatever is written', () => {
  const list = createList(createStore(), 'list', { initial: 'abc' });
  const [cursor, end] = [list.cursor(1), list.cursor(3)];
  list.replaceAll('xyz');
  expect([cursor.value, cursor.advance(-1).value, end.value, end.atEnd]).toEqual([
    'b',
    'a',
    undefined,
    true,
  ]);
  expect([cursor.distanceTo(end), end.distanceTo(cursor)]).toEqual([2, -2]);
  expect([cursor.advance(2).equals(end), cursor.equals(list.cursor(1))]).toEqual([true, false]);
});

test('a position outside the items is OUT_OF_RANGE, and a range that is none is refused', () => {
  const items = [1, 2];
  const [first, last] = [cursorOf(items), cursorOf(items, 2)];
  for (const n of [-1, 3, 0.5, Number.NaN]) expectThrow(() => first.advance(n), 'OUT_OF_RANGE');
  for (const ends of [[last, first], [first, cursorOf([1, 2], 2)], [0, 2], [first]]) {
    expectThrow(() => between(...ends), 'INVALID_ARGUMENT');
  }
  expectThrow(() => cursorOf(new Set()), 'INVALID_ARGUMENT');
});
