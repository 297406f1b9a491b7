import { createList, createMap, createStore } from 'tidelog';
import { expect, test, vi } from 'vitest';
import { z } from 'zod';
import { expectThrow, range, record, rollBack, survivors } from '../support/helpers.js';

const mapOf = (initial, options) => createMap(createStore(), 'map', { initial, ...options });
const lowerCase = (key) => key.toLowerCase();

test('__proto__ and toString work as keys', () => {
  const map = mapOf();
  expect([map.has('toString'), map.get('__proto__')]).toEqual([false, undefined]);
  map.set('__proto__', { polluted: true });
  expect(map.increment('toString')).toBe(1);
  expect(JSON.stringify(map)).toBe('[["__proto__",{"polluted":true}],["toString",1]]');
});

test.each([
  ['no schema', undefined],
  ['a schema', z.looseObject({})],
])('with %s, patch cannot touch a prototype', (_, schema) => {
  const map = mapOf([['k', { n: 1 }]], { schema });
  const hostile = '{"__proto__":{"admin":true},"constructor":{"prototype":{"admin":true}}}';
  const item = map.patch('k', JSON.parse(hostile));
  expect(Object.getPrototypeOf(item)).toBe(Object.prototype);
  expect([item.n, item.admin, {}.admin]).toEqual([1, undefined, undefined]);
});

test('normalizeKey makes several spellings one key, and keeps the first', () => {
  const map = mapOf([['Accept', 1]], { normalizeKey: lowerCase });
  const changes = record(map.changes$, (set) => set.changes[0].key);
  const watched = record(map.watch('aCCEPT').snapshot$);
  map.set('ACCEPT', 2);
  expect([map.toArray(), map.get('accept')]).toEqual([[['Accept', 2]], 2]);
  map.delete('accept');
  map.set('ACCEPT', 3);
  expect(changes.values).toEqual(['Accept', 'Accept', 'ACCEPT']);
  expect(watched.values).toEqual([1, 2, undefined, 3]);
  expect(map.snapshotAt(0).toArray()).toEqual([['Accept', 1]]);
});

test('replaceAll records only the differences', () => {
  const map = mapOf(Object.entries({ a: 1, b: 2, c: 3, d: 4 }));
  const changes = record(map.changes$, (set) => set.changes.map(({ type, key }) => type + key));
  map.replaceAll(Object.entries({ d: 4, a: 1, c: 0, e: 5 }));
  expect(changes.values).toEqual([['removeb', 'moved', 'updatec', 'adde']]);
});

test("getOrAdd's callback may itself use the map", () => {
  const memo = mapOf();
  const fibonacci = (n) =>
    memo.getOrAdd(n, () => (n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2)));
  expect([fibonacci(50), memo.size, memo.snapshot().version]).toEqual([12_586_269_025, 51, 1]);
});

test('compareAndSet compares plain data by structure, and class instances by identity', () => {
  const data = () => ({ at: new Date(5), tags: new Set(['a']), list: [{ n: Number.NaN }] });
  const map = mapOf(Object.entries({ plain: data(), opaque: new URL('a:b') }));
  expect(map.compareAndSet('plain', { ...data(), at: new Date(6) }, 0)).toBe(false);
  expect(map.compareAndSet('plain', data(), 0)).toBe(true);
  expect(map.compareAndSet('opaque', new URL('a:b'), 0)).toBe(false);
});

test('a refused moveTo leaves both sides untouched', () => {
  const store = createStore();
  const map = createMap(store, 'map', { initial: [['k', 'text']] });
  const numbers = createMap(store, 'numbers', { schema: z.number() });
  expectThrow(() => map.moveTo(numbers, 'k'), 'INVALID_VALUE');
  expectThrow(() => map.moveTo(map, 'k'), 'DUPLICATE_KEY');
  expectThrow(() => map.moveTo(createList(store, 'list'), 'k'), 'INVALID_ARGUMENT');
  expectThrow(() => map.moveTo(mapOf(), 'k'), 'INVALID_ARGUMENT');
  expect([map.size, numbers.size, store.version]).toEqual([1, 0, 0]);
});

test('a watch emits for its own key alone, and only what is committed', () => {
  const store = createStore();
  const map = createMap(store, 'map');
  const watch = map.watch('mine');
  const seen = record(watch.snapshot$);
  map.set('other', 1);
  map.set('mine', 2);
  rollBack(store, () => {
    map.set('mine', 3);
    expect(watch.snapshot()).toBe(2);
  });
  map.clear();
  expect(seen.values).toEqual([undefined, 2, undefined]);
});

test('a write does no more work when a thousand other keys are watched', () => {
  const normalizeKey = vi.fn((key) => key);
  const map = mapOf([['k', 0]], { normalizeKey });
  const callsForWrite = (watched) => {
    for (const key of watched) record(map.watch(key).snapshot$);
    normalizeKey.mockClear();
    map.increment('k');
    return normalizeKey.mock.calls.length;
  };
  expect(callsForWrite([-1])).toBe(callsForWrite(range(1000)));
});

test.each([
  ['removed', (_, map, key) => map.set(key, 1) ?? map.delete(key)],
  ['rolled-back', (store, map, key) => rollBack(store, () => map.set(key, 1))],
])('%s keys do not pile up', async (_, visit) => {
  const store = createStore({ retain: 1 });
  const map = createMap(store, 'map', { initial: range(100).map((n) => [n, n]) });
  const keys = range(5000).map(() => {
    const key = {};
    visit(store, map, key);
    return new WeakRef(key);
  });
  expect(await survivors(keys)).toBeLessThan(300);
  expect([...map.keys()]).toEqual(range(100));
});
