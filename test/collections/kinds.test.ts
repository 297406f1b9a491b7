/** What the sets, sorted maps, multisets, queues and priority queues get from the common core. */
import {
  createList,
  createMap,
  createMultiset,
  createPriorityQueue,
  createQueue,
  createSet,
  createSortedMap,
  createStore,
} from 'tidelog';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { expectRejection, expectThrow, range, survivors } from '../support/helpers.js';
import { MANY_ITEMS } from '../support/load.js';

describe.each([
  ['a set', createSet, (n) => n, (set, n) => set.add(n)],
  ['a sorted map', createSortedMap, (n) => [n, n], (map, n) => map.set(1, n)],
  ['a multiset', createMultiset, (n) => n, (bag, n) => bag.add(n)],
  ['a queue', createQueue, (n) => n, (queue, n) => queue.unshift(n)],
  ['a priority queue', createPriorityQueue, (n) => n, (queue, n) => queue.push(n)],
])('%s', (_, create, itemOf, insert) => {
  test('checks initial, writes and messages, and stores the parsed item frozen', async () => {
    const schema = z.array(z.string().trim());
    const make = (initial) => create(createStore(), 'kind', { schema, initial });
    expectThrow(() => make([itemOf(7)]), 'INVALID_VALUE');
    const collection = make([]);
    expectThrow(() => insert(collection, 7), 'INVALID_VALUE');
    await expectRejection(collection.send({ type: 'clear', all: true }), 'INVALID_MESSAGE');
    let stored = [];
    collection.changes$.subscribe(({ changes: [{ key, value }] }) => {
      stored = [key, value].find(Array.isArray);
    });
    insert(collection, [' a ']);
    expect([stored, Object.isFrozen(stored)]).toEqual([['a'], true]);
    expect(JSON.parse(JSON.stringify(collection.snapshot()))).toEqual(collection.toArray());
  });

  test('takes very many items', () => {
    const collection = create(createStore(), 'kind', { initial: range(MANY_ITEMS).map(itemOf) });
    expect([collection.size, [collection.at(-1)].flat()[0]]).toEqual([MANY_ITEMS, MANY_ITEMS - 1]);
  });
});

test('no kind keeps the array that it was given as initial', async () => {
  const kinds = [
    createMap,
    createSortedMap,
    createList,
    createSet,
    createMultiset,
    createQueue,
    createPriorityQueue,
  ];
  const arrays = [];
  const collections = kinds.map((create) => {
    const initial = [[1, 2]];
    arrays.push(new WeakRef(initial));
    return create(createStore(), 'kind', { initial });
  });
  expect(await survivors(arrays)).toBe(0);
  expect(collections.map(({ size }) => size)).toEqual(kinds.map(() => 1));
});

test.each([0, -1, 1.5, Number.NaN, '3', null])('a capacity of %j is refused', (capacity) => {
  for (const create of [createQueue, createPriorityQueue]) {
    expectThrow(() => create(createStore(), 'kind', { capacity }), 'INVALID_ARGUMENT');
  }
});

test.each([
  ['an unknown overflow', createQueue, { overflow: 'drop' }, 'INVALID_ARGUMENT'],
  ['an initial over the capacity', createQueue, { capacity: 1, initial: 'ab' }, 'FULL'],
  [
    'both compare and normalizeKey',
    createMultiset,
    { compare: () => 0, normalizeKey: String },
    'INVALID_ARGUMENT',
  ],
])('%s is refused', (_, create, options, code) => {
  expectThrow(() => create(createStore(), 'kind', options), code);
});

test('maps and sorted maps move to each other, and to no other kind', () => {
  const store = createStore();
  const map = createMap(store, 'map', { initial: Object.entries({ b: 1 }) });
  const sorted = createSortedMap(store, 'sorted', { initial: Object.entries({ a: 2, c: 3 }) });
  map.moveTo(sorted, 'b');
  sorted.moveTo(map, 'a');
  expectThrow(() => map.moveTo(createSet(store, 'set'), 'a'), 'INVALID_ARGUMENT');
  expect([[...map.keys()], [...sorted.keys()]]).toEqual([['a'], ['b', 'c']]);
});

test("a multiset's total stays exact, and an infinite count deletes all", () => {
  const bag = createMultiset(createStore(), 'bag', { initial: 'aab' });
  for (const count of [Infinity, Number.MAX_SAFE_INTEGER, '1', null]) {
    expectThrow(() => bag.add('c', count), 'INVALID_ARGUMENT');
  }
  bag.delete('a', Infinity);
  expect([bag.toArray(), bag.total]).toEqual([[['b', 1]], 1]);
});

test("set operations give detached multisets, under the left side's rules", () => {
  const store = createStore();
  const compare = (a, b) => a.toLowerCase().localeCompare(b.toLowerCase());
  const left = createMultiset(store, 'left', { initial: 'dddbb', compare });
  const right = createMultiset(store, 'right', { initial: 'BbbcD' });
  const results = [left.union(right), left.intersection(right.snapshot()), left.difference(right)];
  left.clear();
  expect(results.map((bag) => `${[...bag].flat().join('')} ${bag.total} ${bag.version}`)).toEqual([
    'b3c1d3 7 -1',
    'b2d1 3 -1',
    'd2 2 -1',
  ]);
  expectThrow(() => left.union(['a']), 'INVALID_ARGUMENT');
});

test('the handle of a removed item never reaches a later one', () => {
  const queue = createPriorityQueue(createStore(), 'queue');
  const { handle } = queue.push('old');
  queue.clear();
  queue.push('new');
  expect([queue.get(handle), queue.delete(handle), queue.size]).toEqual([undefined, false, 1]);
});

describe.each([
  ['a set', createSet, {}, (set, item) => set.add(item)],
  ['a set with normalizeKey', createSet, { normalizeKey: (x) => x }, (set, item) => set.add(item)],
  ['a map', createMap, {}, (map, item) => map.set(item, item)],
  ['a multiset', createMultiset, {}, (bag, item) => bag.add(item)],
  ['a queue', createQueue, {}, (queue, item) => queue.push(item)],
  [
    'a priority queue',
    createPriorityQueue,
    { compare: () => 0 },
    (queue, item) => queue.push(item),
  ],
])('%s', (_, create, options, add) => {
  test.each([0, 100])('holds no removed object, with %i others left', async (keptCount) => {
    const store = createStore({ retain: 1 });
    const collection = create(store, 'kind', options);
    const addAndRemove = () => {
      const removed = range(20).map(() => ({}));
      for (const item of [...removed, ...range(keptCount).map(() => ({}))]) add(collection, item);
      for (const item of removed) {
        if (collection.popMin) collection.popMin();
        else if (collection.shift) collection.shift();
        else collection.delete(item);
      }
      return removed.map((item) => new WeakRef(item));
    };
    const references = addAndRemove();
    // The log always keeps the last commit.
    createList(store, 'other').push(1);
    expect([await survivors(references), collection.size]).toEqual([0, keptCount]);
  });
});
