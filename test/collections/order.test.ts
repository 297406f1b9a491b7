import fc from 'fast-check';
import { createMultiset, createPriorityQueue, createSortedMap, createStore } from 'tidelog';
import { describe, expect, test, vi } from 'vitest';
import { expectThrow, failure, range, record, thrownBy } from '../support/helpers.js';

const ascending = [
  false,
  true,
  -Infinity,
  -1n,
  0,
  1,
  1n,
  1.5,
  2n ** 64n,
  Infinity,
  new Date(0),
  new Date(1),
  '',
  '10',
  '9',
  'Z',
  'a',
  [],
  [1],
  [1, 'a'],
  [1, null],
  [2],
  [[0]],
  null,
  undefined,
  Number.NaN,
  new Date(Number.NaN),
];

test('the default order is total across types, with null, undefined and NaN last', () => {
  const shuffled = fc.shuffledSubarray(ascending, { minLength: ascending.length });
  fc.assert(
    fc.property(shuffled, (keys) => {
      const map = createSortedMap(createStore(), 'map');
      for (const key of keys) map.add(key, 0);
      expect([...map.keys()]).toEqual(ascending);
    }),
  );
});

test('keys that compare as 0 are one key, for writes and for watches', () => {
  const map = createSortedMap(createStore(), 'map', { initial: [[[new Date(5), 'a'], 1]] });
  const watched = record(map.watch([new Date(5), 'a']).snapshot$);
  map.increment([new Date(5), 'a']);
  expect([map.size, watched.values]).toEqual([1, [1, 2]]);
});

test('a watch on a key that cannot be compared fails alone, and the commit stands', () => {
  const compare = (a, b) => a - b;
  const map = createSortedMap(createStore(), 'map', { compare });
  const [bad, sizes] = [
    record(map.watch('text').snapshot$),
    record(map.snapshot$, ({ size }) => size),
  ];
  map.set(1, 1);
  expect([bad.error.code, sizes.values]).toEqual(['INVALID_ARGUMENT', [0, 1]]);
});

test.each([
  ['an object without compare', undefined, [{}]],
  ['an object inside an array', undefined, [[1, {}]]],
  ['a compare that gives booleans', (a, b) => a > b, [1]],
  ['a compare that never gives 0', (a, b) => (a < b ? -1 : 1), [1]],
  ['a key for which compare gives NaN', (a, b) => a - b, [Infinity, 1, undefined]],
])('a sorted map refuses %s, even as the first key', (_, compare, keys) => {
  const map = createSortedMap(createStore(), 'map', { compare });
  for (const key of keys.slice(0, -1)) map.set(key, 0);
  expectThrow(() => map.set(keys.at(-1), 1), 'INVALID_ARGUMENT');
  expectThrow(() => map.setAll([[keys.at(-1), 1]]), 'INVALID_ARGUMENT');
  expect([...map.values()]).toEqual(keys.slice(1).map(() => 0));
});

test('a priority queue refuses an object without compare, and takes infinite priorities', () => {
  expectThrow(() => createPriorityQueue(createStore(), 'queue').push({}), 'INVALID_ARGUMENT');
  const queue = createPriorityQueue(createStore(), 'queue', { compare: ([a], [b]) => a - b });
  for (const item of [
    [Infinity, 'a'],
    [Infinity, 'b'],
    [1, 'c'],
  ])
    queue.push(item);
  expect(Array.from(queue, ([, name]) => name)).toEqual(['c', 'a', 'b']);
});

describe.each([
  ['a sorted map', createSortedMap, (n) => [n, n], (map, n) => map.set(n, n)],
  ['a sorted multiset', createMultiset, (n) => n, (bag, n) => bag.add(n)],
  ['a priority queue', createPriorityQueue, (n) => n, (queue, n) => queue.push(n)],
])('in %s', (_, create, itemOf, insert) => {
  function setUp(size) {
    const compare = vi.fn((a, b) => a - b);
    const collection = create(createStore(), 'sorted', {
      compare,
      initial: range(size).map(itemOf),
    });
    compare.mockClear();
    return { compare, collection };
  }

  test('an insert among 100,000 makes under 100 comparisons', () => {
    const { compare, collection } = setUp(100_000);
    insert(collection, 61_803.5);
    expect(compare.mock.calls.length).toBeLessThan(100);
    expect([collection.at(61_804)].flat()[0]).toBe(61_803.5);
  });

  test('a comparator that throws, at whichever call, changes nothing', () => {
    const { compare, collection } = setUp(100);
    insert(collection, 40.25);
    const calls = compare.mock.calls.length;
    const before = collection.snapshot();
    for (const failing of range(calls - 2)) {
      let call = 0;
      compare.mockImplementation((a, b) => {
        if (call++ === failing) throw failure;
        return a - b;
      });
      expect(thrownBy(() => insert(collection, 40.5))).toBe(failure);
      expect(collection.snapshot()).toBe(before);
    }
  });
});
