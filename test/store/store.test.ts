import { createList, createMap, createStore, createValue } from 'tidelog';
import { expect, test } from 'vitest';
import { expectRejection, expectThrow, record } from '../support/helpers.js';

test('close finishes queued messages, completes every stream, and leaves reads working', async () => {
  const store = createStore();
  const map = createMap(store, 'map');
  const streams = () =>
    [
      store.commits$,
      store.commitsSince(0),
      map.snapshot$,
      map.changes$,
      map.watch(1).snapshot$,
    ].map((stream) => record(stream));
  const summary = (records) => records.map(({ values, completed }) => completed && values.length);
  const early = streams();
  const sent = map.send({ type: 'increment', key: 1 });
  store.close();
  store.close();
  expect(await sent).toBe(1);
  expect(summary(early)).toEqual([1, 1, 2, 1, 2]);
  expect(summary(streams())).toEqual([0, 1, 1, 0, 1]);
  expect([map.get(1), map.snapshotAt(0).size]).toEqual([1, 0]);
});

test('a closed store takes no write and no new collection', async () => {
  const store = createStore();
  const list = createList(store, 'list');
  store.close();
  expectThrow(() => list.push(1), 'CLOSED');
  expectThrow(() => store.transact(() => {}), 'CLOSED');
  expectThrow(() => createList(store, 'other'), 'CLOSED');
  await expectRejection(list.send({ type: 'clear' }), 'CLOSED');
});

test('dispose empties a collection in a commit that is not undoable, and frees its name', () => {
  const store = createStore();
  const list = createList(store, 'list', { initial: ['a'] });
  const [commits, sizes] = [record(store.commits$), record(list.snapshot$, ({ size }) => size)];
  expectThrow(() => createMap(store, 'list'), 'DUPLICATE_KEY');
  list.dispose();
  const successor = createList(store, 'list', { initial: ['b'] });
  list.dispose();
  expect(commits.values).toMatchObject([{ undoable: false, changes: [{ previous: 'a' }] }]);
  expect(sizes).toMatchObject({ values: [1, 0], completed: true });
  expectThrow(() => list.push('c'), 'CLOSED');
  expectThrow(() => successor.moveTo(list, 0), 'CLOSED');
  expect(successor.toArray()).toEqual(['b']);
});

test('a disposed value goes on reading as its last value', () => {
  const value = createValue(createStore(), 'value', { initial: 'last' });
  const seen = record(value.snapshot$);
  value.dispose();
  expect([value.get(), seen.values, seen.completed]).toEqual(['last', ['last'], true]);
});

test('close and dispose are refused inside a transaction', () => {
  const store = createStore();
  const list = createList(store, 'list');
  expectThrow(() => store.transact(() => store.close()), 'INVALID_ARGUMENT');
  expectThrow(() => store.transact(() => list.dispose()), 'INVALID_ARGUMENT');
  list.push('still open');
  expect(list.size).toBe(1);
});

test.each([
  [{ retain: -1 }, 'retain must be a whole number from 0 up, or Infinity, but is -1'],
  [{ turnTimeout: 0 }, 'turnTimeout must be a whole number from 1 up'],
  [{ mailboxLimit: 0 }, 'mailboxLimit must be a whole number from 1 up'],
  [{ chainLimit: 1.5 }, 'chainLimit must be a whole number'],
  [{ freeze: 'no' }, 'freeze must be true or false'],
  [{ retian: 5 }, 'unknown field "retian"'],
  [null, 'expected an object, but got null'],
])('the options %j are refused', (options, problem) => {
  expect(expectThrow(() => createStore(options), 'INVALID_ARGUMENT').message).toContain(problem);
});

test.each([
  ['no store', () => createMap({}, 'name')],
  ['an empty name', (store) => createMap(store, '')],
  ['an unknown option', (store) => createList(store, 'name', { capacity: 1 })],
  ['a schema that is none', (store) => createList(store, 'name', { schema: () => true })],
  ['an initial that is no iterable', (store) => createMap(store, 'name', { initial: { a: 1 } })],
  ['an entry that is no pair', (store) => createMap(store, 'name', { initial: ['ab'] })],
])('creating a collection with %s is refused, and takes no name', (_, create) => {
  const store = createStore();
  expectThrow(() => create(store), 'INVALID_ARGUMENT');
  expect(createList(store, 'name').name).toBe('name');
});
