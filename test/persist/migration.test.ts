import { createList, createMap, createPriorityQueue, createSet, createValue } from 'tidelog';
import { expect, test, vi } from 'vitest';
import { z } from 'zod';
import { expectRejection, failure } from '../support/helpers.js';
import { memoryBackend } from '../support/memory-backend.js';
import { contentOf, controlled, failing, launch, leftBy, mapOf } from './support.js';

const stored = () =>
  leftBy(mapOf(), (items, store) => {
    items.set('a', 1);
    createList(store, 'notes').push('note');
  });
const notesOf = (store) => createList(store, 'notes', { initial: ['initial'] });
const strings = mapOf({ schema: z.string() });
const toStrings = (data) => ({ ...data, items: data.items.map(([key, n]) => [key, `${n}`]) });

test('it gets every collection and the stored version, and runs once', async () => {
  const backend = await stored();
  const migrate = vi.fn(async (data) => toStrings(data));
  const options = { version: 3, migrate };
  const { store, items } = await launch(backend, strings, options);
  expect([store.version, items.toArray()]).toEqual([2, [['a', '1']]]);
  expect(await contentOf(backend, notesOf, options)).toEqual(['note']);
  expect(migrate.mock.calls).toEqual([[{ items: [['a', 1]], notes: [[undefined, 'note']] }, 1]]);
});

test('it does not run on empty storage', async () => {
  const migrate = vi.fn();
  await launch(memoryBackend(), mapOf(), { version: 2, migrate });
  expect(migrate).not.toHaveBeenCalled();
});

test('what it does not pass on is deleted', async () => {
  const options = { version: 2, migrate: ({ items }) => ({ items }) };
  expect(await contentOf(await stored(), notesOf, options)).toEqual(['initial']);
});

test('it can rename a collection and change its kind, declared or not', async () => {
  const backend = await stored();
  const migrate = ({ items, notes }) => ({ keys: items, notes: notes.map(([, n]) => [n, true]) });
  const keysOf = (store) => createSet(store, 'keys');
  expect(await contentOf(backend, keysOf, { version: 2, migrate })).toEqual(['a']);
  const notes = await contentOf(backend, (store) => createMap(store, 'notes'), { version: 2 });
  expect(notes).toEqual([['note', true]]);
});

test('a handle is not given out again after it', async () => {
  const heapOf = (store) => createPriorityQueue(store, 'heap');
  const backend = await leftBy(heapOf, (heap) => heap.delete(heap.push('gone').handle));
  const { items } = await launch(backend, heapOf, { version: 2, migrate: (data) => data });
  expect(items.push('new').handle).toBe(2);
});

const twice = [
  ['a', 'x'],
  ['a', 'y'],
];

test.each([
  ['is missing', undefined, 'STORAGE'],
  ['returns nothing', () => undefined, 'INVALID_ARGUMENT'],
  ['returns no array', () => ({ items: new Map() }), 'INVALID_ARGUMENT'],
  ['returns no pairs', () => ({ items: ['ab'] }), 'INVALID_ARGUMENT'],
  ['breaks the schema', (data) => data, 'INVALID_VALUE'],
  ['repeats a key', () => ({ items: twice }), 'DUPLICATE_KEY'],
  ['makes an identity key', () => ({ items: [[{}, 'x']] }), 'INVALID_ARGUMENT'],
  ['empties a value', () => ({ value: [] }), 'INVALID_VALUE'],
  ['makes a function', () => ({ undeclared: [[1, () => 1]] }), 'INVALID_VALUE'],
])('one that %s writes nothing', async (_, migrate, code) => {
  const backend = controlled(await stored());
  const declare = (store) => [strings(store), createValue(store, 'value', { initial: 0 })];
  await expectRejection(launch(backend, declare, { version: 2, migrate }), code);
  expect(backend.calls).toEqual(['close']);
});

test('its own error passes through, and a failed write leaves the old version', async () => {
  const backend = controlled(await stored());
  await expect(launch(backend, strings, { version: 2, migrate: failing })).rejects.toBe(failure);
  backend.around = failing;
  await expectRejection(launch(backend, strings, { version: 2, migrate: toStrings }), 'STORAGE');
  expect(await contentOf(backend)).toEqual([['a', 1]]);
});

test('it runs again if the old release wrote meanwhile', async () => {
  const backend = await stored();
  const old = await launch(backend);
  const migrate = async (data) => {
    old.items.set('b', 2);
    await old.saved.flush();
    return toStrings(data);
  };
  const content = await contentOf(backend, strings, { version: 2, migrate });
  expect(Object.fromEntries(content)).toEqual({ a: '1', b: '2' });
});

test('records of a newer format are STORAGE, and left alone', async () => {
  const backend = controlled(await stored());
  backend.inner.records[0] = 'tidelog 3 whatever that looks like';
  await expectRejection(launch(backend), 'STORAGE');
  expect(backend.calls).toEqual(['close']);
});
