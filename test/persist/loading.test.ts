import {
  createHistory,
  createList,
  createQueue,
  createStore,
  createValue,
  derive,
  view,
} from 'tidelog';
import { indexedDb } from 'tidelog/indexeddb';
import { persist } from 'tidelog/persist';
import { expect, test } from 'vitest';
import {
  collect,
  expectCode,
  expectRejection,
  expectThrow,
  failure,
  record,
} from '../support/helpers.js';
import { memoryBackend } from '../support/memory-backend.js';
import { contentOf, controlled, hold, launch, leftBy, mapOf } from './support.js';

/** At version 2. */
const stored = () =>
  leftBy(mapOf(), (items) => {
    items.set('a', 1);
    items.set('b', 2);
  });

function fresh(initial = { a: 1, seed: 9 }) {
  const store = createStore();
  return { store, items: mapOf({ initial: Object.entries(initial) })(store) };
}

test('while it loads, writes are NOT_READY and reads show the initial state', async () => {
  const { store, items } = fresh();
  const loading = persist(store, await stored());
  expectThrow(() => items.set('a', 5), 'NOT_READY');
  expectThrow(() => store.transact(() => items.clear()), 'NOT_READY');
  expectThrow(() => items.dispose(), 'NOT_READY');
  expect(items.get('seed')).toBe(9);
  await expectRejection(
    items.getOrLoad('x', () => 1),
    'NOT_READY',
  );
  await loading;
  expect([store.version, Object.fromEntries(items)]).toEqual([2, { a: 1, b: 2 }]);
});

test('messages wait for the load, apply in order, and are saved', async () => {
  const backend = await stored();
  const { store, items } = fresh();
  const before = items.send({ type: 'increment', key: 'b', by: 10 });
  const loading = persist(store, backend);
  const during = items.send({ type: 'increment', key: 'b' });
  expect(await Promise.all([before, during])).toEqual([12, 13]);
  await (await loading).close();
  expect(Object.fromEntries(await contentOf(backend))).toEqual({ a: 1, b: 13 });
});

test('a failed load rejects the waiting messages, and leaves a store that can try again', async () => {
  const { store, items } = fresh();
  const backend = { ...controlled(), load: () => Promise.reject(failure) };
  const loading = persist(store, backend);
  const sent = expectRejection(items.send({ type: 'clear' }), 'STORAGE');
  expect((await expectRejection(loading, 'STORAGE')).cause).toBe(failure);
  await sent;
  expect([backend.calls, items.size]).toEqual([['close'], 2]);
  await persist(store, await stored());
  expect(items.get('b')).toBe(2);
});

test('snapshots, views and derived values jump once, and together', async () => {
  const { store, items } = fresh();
  const idle = view(items).sum((n) => n);
  expect(idle.snapshot()).toBe(10);
  const doubled = view(items).map((n) => n * 2);
  const versions = record(items.snapshot$, ({ version }) => version);
  const both = record(derive([items, doubled], (map, list) => `${[...map.keys()]} ${[...list]}`));
  await persist(store, await stored());
  expect(versions.values).toEqual([0, 2]);
  expect(both.values).toEqual(['a,seed 2,18', 'a,b 2,4']);
  expect(idle.snapshot()).toBe(3);
});

test('changes$ and watch tell only of the differences', async () => {
  const { store, items } = fresh();
  const changes = record(items.changes$, (set) => [set.version, ...set.changes]);
  const watched = ['a', 'b', 'seed'].map((key) => record(items.watch(key)));
  await persist(store, await stored());
  expect(changes.values).toEqual([
    [
      2,
      { type: 'remove', index: 1, key: 'seed', previous: 9 },
      { type: 'add', index: 1, key: 'b', value: 2 },
    ],
  ]);
  expect(watched.map(({ values }) => values)).toEqual([[1], [undefined, 2], [9, undefined]]);
});

test('loaded items are frozen, and those equal to the initial ones keep their identity', async () => {
  const listOf = (initial) => (store) => createList(store, 'items', { initial });
  const backend = await leftBy(listOf([{ tags: ['new'] }, { id: 1 }]));
  const kept = { id: 1 };
  const { items } = await launch(backend, listOf([kept]));
  expect(items.at(1)).toBe(kept);
  expect(Object.isFrozen(items.at(0).tags)).toBe(true);
});

test('loading adds no undo step, and undo stops at the loaded state', async () => {
  const { store, items } = fresh();
  const history = createHistory(store);
  await persist(store, await stored());
  expect(history.snapshot().canUndo).toBe(false);
  items.delete('a');
  expect([history.undo().status, history.undo().status]).toEqual(['done', 'empty']);
  expect([...items.keys()]).toEqual(['a', 'b']);
});

test('readers with a position get VERSION_GONE, while commits$ goes on', async () => {
  const { store, items } = fresh();
  const since = record(store.commitsSince(0));
  const waiting = expectRejection(collect(store.follow(0)), 'VERSION_GONE');
  const idle = store.follow(0)[Symbol.asyncIterator]();
  const commits = record(store.commits$, ({ version }) => version);
  await persist(store, await stored());
  items.set('c', 3);
  expectCode(since.error, 'VERSION_GONE');
  await waiting;
  await expectRejection(idle.next(), 'VERSION_GONE');
  expectThrow(() => items.snapshotAt(1), 'VERSION_GONE');
  expect([commits.values, items.snapshotAt(2).size]).toEqual([[3], 2]);
});

test('a subscriber that writes on seeing the loaded state is saved', async () => {
  const backend = await stored();
  const { store, items } = fresh();
  items.changes$.subscribe(() => items.set('seen', true));
  await (await persist(store, backend)).close();
  expect(await contentOf(backend)).toContainEqual(['seen', true]);
});

test('a consumer that was waiting takes a stored job, for good', async () => {
  const jobsOf = (store) => createQueue(store, 'jobs');
  const backend = await leftBy(jobsOf, (jobs) => jobs.push('first', 'second'));
  const store = createStore();
  const taken = jobsOf(store).take();
  const saved = await persist(store, backend);
  expect(await taken).toBe('first');
  await saved.close();
  expect(await contentOf(backend, jobsOf)).toEqual(['second']);
});

test('a store with commits goes only into empty storage, and keeps its history', async () => {
  const { store, items } = fresh({});
  const history = createHistory(store);
  items.set('mine', 1);
  const occupied = controlled(await stored());
  await expectRejection(persist(store, occupied), 'CONFLICT');
  expect(occupied.calls).toEqual(['close']);

  const empty = memoryBackend();
  const saved = await persist(store, empty);
  expect([saved.snapshot().savedVersion, history.snapshot().canUndo]).toEqual([1, true]);
  expect(await contentOf(empty)).toEqual([['mine', 1]]);
});

test('a collection that is declared during the first write is saved too', async () => {
  const backend = controlled();
  const { reached, release } = hold(backend);
  const store = createStore();
  const loading = persist(store, backend);
  await reached;
  createValue(store, 'late', { initial: 1 }).send({ type: 'set', value: 2 });
  release();
  await (await loading).close();
  expect(await contentOf(backend, (next) => createValue(next, 'late', { initial: 0 }))).toBe(2);
});

test('of two first runs at once, the second loads what the first stored', async () => {
  const backend = memoryBackend();
  const runs = [1, 2].map((n) => launch(backend, mapOf({ initial: [['run', n]] })));
  expect((await Promise.all(runs)).map(({ items }) => items.get('run'))).toEqual([1, 1]);
});

test.each([
  ['no store', () => persist({}, memoryBackend())],
  ['no back end', (store) => persist(store)],
  ['a path for a back end', (store) => persist(store, 'app.db')],
  ['a negative version', (store) => persist(store, memoryBackend(), { version: -1 })],
  ['a version in a string', (store) => persist(store, memoryBackend(), { version: '2' })],
  ['a migration that is no function', (store) => persist(store, memoryBackend(), { migrate: {} })],
  ['an unknown option', (store) => persist(store, memoryBackend(), { versoin: 2 })],
  ['an empty name', async (store) => persist(store, indexedDb(''))],
])('%s is INVALID_ARGUMENT, and the store goes on', async (_, call) => {
  const { store, items } = fresh();
  await expectRejection(call(store), 'INVALID_ARGUMENT');
  expect(items.increment('a')).toBe(2);
});

test('a store has one storage at a time', async () => {
  const { store, items, saved } = await launch(memoryBackend());
  const other = memoryBackend();
  await expectRejection(persist(store, other), 'INVALID_ARGUMENT');
  items.set('a', 1);
  await saved.close();
  await persist(store, other);
  expect(await contentOf(other)).toEqual([['a', 1]]);
});

test('IndexedDB in Node is an error that points to sqlite', async () => {
  expect((await expectRejection(launch(indexedDb('app')), 'STORAGE')).message).toMatch('sqlite');
});

test('a back end whose load gives no records is named as the fault', async () => {
  const backend = { load: async () => undefined, append: String, checkpoint: String };
  const { message } = await expectRejection(persist(createStore(), backend), 'INVALID_ARGUMENT');
  expect(message).toContain('the result of load');
});
