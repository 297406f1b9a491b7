import { createHistory, createMap, createSortedMap, createStore, view } from 'tidelog';
import { connect, serve } from 'tidelog/replicate';
import { describe, expect, test } from 'vitest';
import { begin } from '../history/requests.js';
import { contentOf, leftBy, mapOf } from '../persist/support.js';
import { exchange, heldChannel } from '../replicate/optimistic/network.js';
import { clientOf, createApp } from '../replicate/optimistic/support.js';
import { deferred, expectRejection, expectThrow, record } from '../support/helpers.js';

const LETTERS = [...'abcd'].map((key, index) => [key, index]);
const UNTRACKED = { undoable: false };
const orderOf = (map) => [...map.keys()].join('');

function letters(options) {
  const store = createStore();
  return { store, map: createMap(store, 'map', { initial: LETTERS, ...options }) };
}

test('the entry ends at the given index, in one change with its stored key', async () => {
  const { map } = letters({ normalizeKey: (key) => key.toLowerCase() });
  const changes = record(map.changes$, (set) => set.changes).values;
  expect(map.move('A', 2)).toBeUndefined();
  expect(await map.send({ type: 'move', key: 'd', to: 0 })).toBeUndefined();
  map.move('d', 0);
  expect([orderOf(map), map.indexOf('a'), map.get('a')]).toEqual(['dbca', 3, 0]);
  expect(changes).toEqual([
    [{ type: 'move', from: 0, to: 2, key: 'a', value: 0 }],
    [{ type: 'move', from: 3, to: 0, key: 'd', value: 3 }],
  ]);
});

test('a missing key or a bad index is refused', async () => {
  const { store, map } = letters();
  expectThrow(() => map.move('z', 0), 'NOT_FOUND');
  for (const to of [-1, 4, 0.5, NaN, '1', undefined])
    expectThrow(() => map.move('a', to), 'OUT_OF_RANGE');
  await expectRejection(map.send({ type: 'move', key: 'a', to: '1' }), 'INVALID_MESSAGE');
  expect(store.version).toBe(0);
});

test('a sorted map says why it cannot move an entry', async () => {
  const sorted = createSortedMap(createStore(), 'sorted', { initial: LETTERS });
  const { message } = expectThrow(() => sorted.move('a', 1), 'INVALID_MESSAGE');
  expect(message).toContain('its keys decide its order');
  await expectRejection(sorted.send({ type: 'move', key: 'a', to: 1 }), 'INVALID_MESSAGE');
});

test('views follow it, and a watcher of the key is not told', () => {
  const { map } = letters();
  const even = view(map).filter((value) => value % 2 === 0);
  const rows = record(even.snapshot$, (snapshot) => snapshot.toArray()).values;
  const watched = record(map.watch('c').snapshot$).values;
  map.move('c', 0);
  expect([rows.at(-1), watched]).toEqual([[2, 0], [2]]);
});

test('undo and redo follow what others wrote, unless they moved the same entry', () => {
  const { store, map } = letters();
  const history = createHistory(store);
  map.move('c', 0);
  store.transact(() => [map.delete('a'), map.set('c', 9), map.set('e', 4)], UNTRACKED);
  history.undo();
  expect([orderOf(map), map.get('c')]).toEqual(['bcde', 9]);
  history.redo();
  expect(orderOf(map)).toBe('cbde');
  store.transact(() => map.move('c', 3), UNTRACKED);
  expect([history.undo().status, orderOf(map)]).toEqual(['conflict', 'bdec']);
});

test('a failed request puts the entry back, unless a later one has moved it', async () => {
  const { store, map } = letters();
  const alone = begin(store, () => map.move('c', 0));
  map.delete('a');
  await alone.fail();
  expect(orderOf(map)).toBe('bcd');
  const [first, second] = [2, 1].map((to) => begin(store, () => map.move('b', to)));
  await first.fail();
  expect(orderOf(map)).toBe('cbd');
  await second.fail();
  expect(orderOf(map)).toBe('bcd');
});

test('an async transaction runs again if any index has changed', async () => {
  const { store, map } = letters();
  const gate = deferred();
  const moved = store.transactAsync(async (tx) => {
    tx.use(map).move('d', 1);
    await gate.promise;
  });
  await Promise.resolve();
  map.delete('a');
  gate.resolve();
  await moved;
  expect(orderOf(map)).toBe('bdc');
});

test('the order survives reopening', async () => {
  const backend = await leftBy(mapOf({ initial: LETTERS }), (map) => map.move('d', 1));
  expect(orderOf(new Map(await contentOf(backend)))).toBe('adbc');
});

describe('on a replica', () => {
  function filledApp() {
    const app = createApp();
    app.counts.setAll(LETTERS);
    return app;
  }

  test('a strict one sends the message', async () => {
    const [writer, replica] = [filledApp(), createApp()];
    const [up, down] = heldChannel();
    serve(writer.store, down);
    await Promise.all([connect(replica.store, up), exchange(up, down)]);
    expectThrow(() => replica.counts.move('d', 0), 'READ_ONLY');
    await Promise.all([replica.counts.send({ type: 'move', key: 'd', to: 0 }), exchange(up, down)]);
    expect([orderOf(writer.counts), orderOf(replica.counts)]).toEqual(['dabc', 'dabc']);
  });

  test.each([
    ['method keeps its neighbours', (map) => map.move('d', 2), 'bdc'],
    ['message keeps its index', (map) => void map.send({ type: 'move', key: 'd', to: 2 }), 'bcd'],
  ])('an optimistic %s', async (_, move, order) => {
    const writer = filledApp();
    const client = await clientOf(writer);
    writer.counts.delete('a');
    move(client.counts);
    await client.sync();
    expect([orderOf(writer.counts), orderOf(client.counts)]).toEqual([order, order]);
  });

  test('the later of two moves of one entry is refused', async () => {
    const writer = filledApp();
    const client = await clientOf(writer);
    writer.counts.move('a', 1);
    client.counts.move('a', 3);
    await client.sync();
    expect([orderOf(client.counts), client.codes()]).toEqual(['bacd', ['CONFLICT']]);
  });
});
