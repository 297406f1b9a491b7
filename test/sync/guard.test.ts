import fc from 'fast-check';
import { createList, createMap, createMultiset, createSet, createSortedMap } from 'tidelog';
import { expect, test } from 'vitest';
import { MAX_DEPTH } from '../../src/sync/codec.js';
import { spell } from '../persist/odd-values.js';
import { contentOf, launch, leftBy, mapOf } from '../persist/support.js';
import { expectRejection, expectThrow, range } from '../support/helpers.js';
import { memoryBackend } from '../support/memory-backend.js';

const nested = (depth) => range(depth).reduce((inner) => [inner], 0);

test.each([
  ['a function', () => 1],
  ['a symbol', Symbol('s')],
  ['an instance', new (class Money {})()],
  ['a subclass of Map', new (class Cache extends Map {})()],
  ['an error', new Error('no')],
  ['a promise', Promise.resolve()],
  ['a Buffer', Buffer.from('a')],
  ['a view of shared memory', new Int32Array(new SharedArrayBuffer(4))],
  ['a symbol key', { [Symbol('s')]: 1 }],
  ['a __proto__ field', JSON.parse('{"__proto__": 1}')],
  ['a function in a Set', new Set([() => 1])],
  ['too deep a nest', nested(MAX_DEPTH)],
])('%s is refused at the write, by its path, and blocks no later save', async (_, bad) => {
  const backend = await leftBy(mapOf(), (items, store) => {
    const write = () => items.setAll(Object.entries({ fine: 1, key: { parts: [0, bad] } }));
    const { message, issues } = expectThrow(write, 'INVALID_VALUE');
    expect(message).toMatch(/"items".*"key".*parts\[1\]/);
    expect([issues[0].path.slice(0, 2), store.version]).toEqual([['parts', 1], 0]);
    items.set('later', 2);
  });
  expect(await contentOf(backend)).toEqual([['later', 2]]);
});

test('recipes, messages, async transactions and late declarations are checked too', async () => {
  const { store, items } = await launch(memoryBackend(), mapOf({ initial: [['a', {}]] }));
  const bad = { run() {} };
  expectThrow(() => items.update('a', (draft) => Object.assign(draft, bad)), 'INVALID_VALUE');
  await expectRejection(items.send({ type: 'set', key: 'a', value: bad }), 'INVALID_VALUE');
  const work = async (tx) => tx.use(items).set('a', bad);
  await expectRejection(store.transactAsync(work), 'INVALID_VALUE');
  expectThrow(() => createList(store, 'late', { initial: [bad] }), 'INVALID_VALUE');
  expect(createList(store, 'late').size).toBe(0);
});

test('initial content that cannot be stored fails persist, unless it is replaced', async () => {
  const declare = mapOf({ initial: [['a', () => 1]] });
  const empty = memoryBackend();
  await expectRejection(launch(empty, declare), 'INVALID_VALUE');
  expect(empty.revision).toBe(0);
  const filled = await leftBy(mapOf({ initial: [['a', 1]] }));
  expect(await contentOf(filled, declare)).toEqual([['a', 1]]);
});

test.each([{}, [1], new Date(0), Symbol('s')])('the identity key %o is refused', async (key) => {
  const { store, items } = await launch(memoryBackend());
  expectThrow(() => items.set(key, 1), 'INVALID_ARGUMENT');
  expectThrow(() => createSet(store, 'set').add(key), 'INVALID_ARGUMENT');
  expectThrow(() => createMultiset(store, 'bag').add(key), 'INVALID_ARGUMENT');
  expect(store.version).toBe(0);
});

test.each([
  ['sorted', (store) => createSortedMap(store, 'items')],
  ['normalized', (store) => createMap(store, 'items', { normalizeKey: String })],
])('objects that are %s keys are found again', async (_, declare) => {
  const backend = await leftBy(declare, (items) => items.set([1, new Date(5)], 'found'));
  expect((await launch(backend, declare)).items.get([1, new Date(5)])).toBe('found');
});

test('cycles, shared parts and the deepest nest allowed come back', async () => {
  const loop = { shared: [] };
  Object.assign(loop, { self: loop, again: loop.shared });
  const deep = nested(MAX_DEPTH);
  const { items } = await launch(await leftBy(mapOf({ initial: Object.entries({ loop, deep }) })));
  expect(items.get('loop').self).toBe(items.get('loop'));
  expect(items.get('loop').again).toBe(items.get('loop').shared);
  expect(items.get('deep')).toEqual(deep);
});

test('any value is either refused, or comes back exactly through UTF-8', async () => {
  const anything = fc.anything({
    withBigInt: true,
    withBoxedValues: true,
    withDate: true,
    withMap: true,
    withNullPrototype: true,
    withSet: true,
    withSparseArray: true,
    withTypedArray: true,
    stringUnit: fc.nat(0xffff).map((unit) => String.fromCharCode(unit)),
  });
  await fc.assert(
    fc.asyncProperty(anything, async (value) => {
      let expected = [['key', value]];
      const backend = await leftBy(mapOf(), (items) => {
        try {
          items.set('key', value);
        } catch (error) {
          expect(error.message).toMatch(/instance of (Number|String|Boolean)|__proto__/);
          expected = [];
        }
      });
      backend.records = backend.records.map((text) => Buffer.from(text).toString());
      expect(spell(await contentOf(backend))).toBe(spell(expected));
    }),
  );
});
