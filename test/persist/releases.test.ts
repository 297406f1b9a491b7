/** A later release declares things differently, and has no migration. */
import fc from 'fast-check';
import {
  createList,
  createMap,
  createMultiset,
  createPriorityQueue,
  createQueue,
  createSet,
  createSortedMap,
  createStore,
  createValue,
} from 'tidelog';
import { persist } from 'tidelog/persist';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { expectRejection, expectThrow } from '../support/helpers.js';
import { contentOf, controlled, launch, leftBy } from './support.js';

const as = (create, options) => (store) => create(store, 'items', options);
const pairs = (fields) => Object.entries(fields);
const nothing = () => undefined;
const descending = (a, b) => (a < b ? 1 : a > b ? -1 : 0);
const lowerCase = (text) => text.toLowerCase();

const numbers = fc.array(fc.nat(6), { maxLength: 8 });
const entries = fc.array(fc.tuple(fc.nat(6), fc.nat(2)), { maxLength: 8 });

test.each([
  ['map', createMap, entries],
  ['sorted map', createSortedMap, entries],
  ['list', createList, numbers],
  ['queue', createQueue, numbers],
  ['set', createSet, numbers],
  ['multiset', createMultiset, numbers],
  ['priority queue', createPriorityQueue, numbers],
  ['value', createValue, numbers],
])('a changed initial leaves a stored %s as it was', async (_, create, content) => {
  const property = fc.asyncProperty(content, content, async (first, second) => {
    const declare = as(create, { initial: first });
    const backend = await leftBy(declare);
    expect(await contentOf(backend, as(create, { initial: second }))).toEqual(
      declare(createStore()).toJSON(),
    );
  });
  await fc.assert(property, { numRuns: 50 });
});

test('a collection that a release adds starts from its initial, once', async () => {
  const backend = await leftBy(nothing);
  await leftBy(as(createList, { initial: [1, 2] }), (items) => items.removeAt(0), backend);
  expect(await contentOf(backend, as(createList, { initial: [7, 8, 9] }))).toEqual([2]);
});

test('a late declaration finds its data without a commit, and its writes are saved', async () => {
  const backend = await leftBy(as(createList), (items) => items.push('stored'));
  const declareLate = (_, store) => {
    const late = createList(store, 'items', { initial: ['unused'] });
    expect([store.version, late.snapshot().version, late.toArray()]).toEqual([1, 1, ['stored']]);
    late.push('new');
  };
  await leftBy(nothing, declareLate, backend);
  expect(await contentOf(backend, as(createList))).toEqual(['stored', 'new']);
});

test('a late declaration that does not fit throws, and leaves the data for one that does', async () => {
  const { store } = await launch(await leftBy(as(createList, { initial: ['a'] })), nothing);
  expectThrow(() => createList(store, 'items', { schema: z.number() }), 'INVALID_VALUE');
  expectThrow(() => createSet(store, 'items'), 'STORAGE');
  expect(createList(store, 'items').toArray()).toEqual(['a']);
});

test('dispose deletes stored data, and frees the name for another kind', async () => {
  const backend = await leftBy(as(createList, { initial: [1] }), (items) => items.dispose());
  const replace = (items, store) => {
    expect(items.get()).toBe('fresh');
    items.dispose();
    createSet(store, 'items').add('third');
  };
  await leftBy(as(createValue, { initial: 'fresh' }), replace, backend);
  expect(await contentOf(backend, as(createSet))).toEqual(['third']);
});

test("a queue's closing is not stored", async () => {
  const backend = await leftBy(as(createQueue, { initial: [1] }), (items) => items.close());
  await leftBy(as(createQueue), (items) => items.push(2), backend);
  expect(await contentOf(backend, as(createQueue))).toEqual([1, 2]);
});

test.each([
  [
    'a sorted map with another comparator',
    as(createSortedMap, { initial: pairs({ a: 1, b: 2, c: 3 }) }),
    as(createSortedMap, { compare: descending }),
    (items) => items.delete('c'),
    pairs({ b: 2, a: 1 }),
  ],
  [
    'a priority queue with another comparator',
    as(createPriorityQueue, { initial: [1, 2, 3] }),
    as(createPriorityQueue, { compare: descending }),
    (items) => items.popMin(),
    [2, 1],
  ],
  [
    'a map that becomes sorted',
    as(createMap, { initial: pairs({ c: 3, b: 2, a: 1 }) }),
    as(createSortedMap),
    (items) => items.delete('a'),
    pairs({ b: 2, c: 3 }),
  ],
  [
    'a map with a new normalizeKey',
    as(createMap, { initial: pairs({ A: 1 }) }),
    as(createMap, { normalizeKey: lowerCase }),
    (items) => items.increment('a'),
    pairs({ A: 2 }),
  ],
  [
    'a list that becomes a queue',
    as(createList, { initial: [1, 2] }),
    as(createQueue, { capacity: 2, overflow: 'drop-oldest' }),
    (items) => items.push(3),
    [2, 3],
  ],
  [
    'a schema with a new default',
    as(createList, { initial: [{}] }),
    as(createList, { schema: z.object({ votes: z.number().default(0) }) }),
    (items) => items.push({ votes: 1 }),
    [{ votes: 0 }, { votes: 1 }],
  ],
])('%s opens, and saves on from there', async (_, before, after, write, expected) => {
  const early = await leftBy(after, write, await leftBy(before));
  const late = await leftBy(nothing, (_, store) => write(after(store)), await leftBy(before));
  expect([await contentOf(early, after), await contentOf(late, after)]).toEqual([
    expected,
    expected,
  ]);
});

const map = as(createMap, { initial: pairs({ a: 1, A: 'one' }) });
const list = as(createList, { initial: [1, 2, 3] });
const boxed = z.unknown().transform((item) => Object(item));

test.each([
  ['a stricter schema', map, as(createMap, { schema: z.number() }), 'INVALID_VALUE', /key "A"/],
  ['a list schema', list, as(createList, { schema: z.int().max(2) }), 'INVALID_VALUE', /index 2/],
  ['a schema of instances', list, as(createList, { schema: boxed }), 'INVALID_VALUE', /index 0/],
  ['merged keys', map, as(createMap, { normalizeKey: lowerCase }), 'DUPLICATE_KEY', /"a"/i],
  ['a lower capacity', list, as(createQueue, { capacity: 2 }), 'FULL', /3 items/],
  ['another kind', list, as(createMap), 'STORAGE', /is a list/],
])('%s is refused, and nothing changes', async (_, before, after, code, detail) => {
  const backend = controlled(await leftBy(before));
  const store = createStore();
  const items = after(store);
  const { message } = await expectRejection(persist(store, backend), code);
  expect(message).toMatch('"items"');
  expect(message).toMatch(detail);
  expect([backend.calls, items.size]).toEqual([['close'], 0]);
});
