import {
  createList,
  createMap,
  createMultiset,
  createQueue,
  createSet,
  createSortedMap,
  createStore,
  createValue,
} from 'tidelog';
import { expect, test, vi } from 'vitest';
import {
  deferred,
  expectRejection,
  expectThrow,
  failure,
  nextTask,
  record,
  rollBack,
} from '../../support/helpers.js';

function setUp() {
  const store = createStore({ retain: 1 });
  const map = createMap(store, 'map', {
    initial: [['a', 1]],
    normalizeKey: (key) => key.toLowerCase(),
  });
  return {
    store,
    map,
    other: createMap(store, 'other'),
    list: createList(store, 'list', { initial: [1] }),
    value: createValue(store, 'value', { initial: 1 }),
    set: createSet(store, 'set'),
    bag: createMultiset(store, 'bag'),
    queue: createQueue(store, 'queue'),
  };
}

test('its writes are private until it commits, and then are one commit with its meta', async () => {
  const { store, map, other } = setUp();
  const commits = record(store.commits$);
  const work = async (tx) => {
    expect(tx.use(map)).toBe(tx.use(map));
    tx.use(map).moveTo(other, 'a');
    await nextTask();
    return [map.size, other.size, tx.use(other).size, tx.use(other).snapshot().version];
  };
  expect(await store.transactAsync(work, { label: 'Move' })).toEqual([1, 0, 1, -1]);
  expect(commits.values).toMatchObject([
    { label: 'Move', changes: [{ type: 'remove' }, { type: 'add' }] },
  ]);
});

test('a copy shows the state as of the start, however late it is asked for', async () => {
  const { store, map } = setUp();
  const seen = [];
  const done = store.transactAsync(async (tx) => {
    await nextTask();
    seen.push(tx.use(map).get('a'));
  });
  map.set('a', 2);
  map.set('a', 3);
  await done;
  expect(seen).toEqual([1, 3]);
});

test.each([
  ['another spelling of its key', 2, 'map', (c) => c.get('A'), (c) => c.set('a', 2)],
  ['a key that it found missing', 2, 'map', (c) => c.delete('b'), (c) => c.set('b', 2)],
  ['a key that it set to no effect', 2, 'map', (c) => c.set('a', 1), (c) => c.set('a', 2)],
  ['another key, after indexOf', 2, 'map', (c) => c.indexOf('a'), (c) => c.set('b', 2)],
  ['another key, after a watch', 2, 'map', (c) => c.watch('a').snapshot(), (c) => c.set('b', 2)],
  ['a list that it pushed to', 2, 'list', (c) => c.push(2), (c) => c.push(3)],
  ['a value that it read', 2, 'value', (c) => c.get(), (c) => c.set(2)],
  ['a value that it subscribed to', 2, 'value', (c) => record(c.snapshot$), (c) => c.set(2)],
  ['a total that it read', 2, 'bag', (c) => c.total, (c) => c.add('b')],
  ['another key of a map', 1, 'map', (c) => c.getOrAdd('c', () => 1), (c) => c.clear()],
  ['another item of a set', 1, 'set', (c) => c.has('c') || c.addAll('a'), (c) => c.add('b')],
  ['another item of a multiset', 1, 'bag', (c) => c.add('a', c.count('a') + 1), (c) => c.add('b')],
  ['a list that it never read', 1, 'list', () => {}, (c) => c.clear()],
])('a write to %s makes for %i runs', async (_, runs, name, use, disturb) => {
  const { store, [name]: collection } = setUp();
  const work = vi.fn(async (tx) => void use(tx.use(collection)));
  const done = store.transactAsync(work);
  disturb(collection);
  await done;
  expect(work).toHaveBeenCalledTimes(runs);
});

test.each([
  ['a Date', (n) => new Date(n), (key) => key.setTime(9)],
  ['an array', (n) => [[n]], (key) => key[0].fill(9)],
])('a key that is %s counts as it was when it was read', async (_, keyOf, reuse) => {
  const { store } = setUp();
  const map = createSortedMap(store, 'sorted');
  const done = store.transactAsync(async (tx) => {
    const key = keyOf(1);
    const isThere = tx.use(map).has(key);
    reuse(key);
    return isThere;
  });
  map.set(keyOf(1), 'booked');
  expect(await done).toBe(true);
});

test('a store.transact around writes to handles is a savepoint', async () => {
  const { store, list } = setUp();
  await store.transactAsync(async (tx) => {
    const mine = tx.use(list);
    rollBack(store, () => [mine.push('dropped'), mine.removeAt(0)]);
    store.transact(() => {
      mine.push(2);
      rollBack(store, () => mine.clear());
    });
  });
  expect(list.toArray()).toEqual([1, 2]);
});

test('out of retries is CONFLICT, with nothing written, and rivals go on', async () => {
  const { store, map } = setUp();
  const work = vi.fn(async (tx) => {
    tx.use(map).set('copy', tx.use(map).get('a'));
    map.increment('a');
  });
  await expectRejection(store.transactAsync(work, { retries: 2 }), 'CONFLICT');
  expect([work.mock.calls.length, map.has('copy')]).toEqual([3, false]);
  expect(await map.updateAsync('a', async (n) => n + 1)).toBe(5);
});

test('a throw passes through, writes nothing and is not retried', async () => {
  const { store, list } = setUp();
  const work = vi.fn(async (tx) => {
    tx.use(list).clear();
    throw failure;
  });
  await expect(store.transactAsync(work)).rejects.toBe(failure);
  expect([work.mock.calls.length, store.version]).toEqual([1, 0]);
});

test('an abort rejects without waiting for the work, which can then write nothing', async () => {
  const { store, list } = setUp();
  const controller = new AbortController();
  let handle = list;
  const work = (tx) => {
    handle = tx.use(list);
    handle.clear();
    return deferred().promise;
  };
  const done = store.transactAsync(work, { signal: controller.signal });
  controller.abort(failure);
  await expect(done).rejects.toBe(failure);
  expectThrow(() => handle.push(1), 'CLOSED');
  expect(store.version).toBe(0);
});

test('a handle used after the end is CLOSED', async () => {
  const { store, map } = setUp();
  const [tx, handle] = await store.transactAsync((inner) => [inner, inner.use(map)]);
  const uses = [
    () => handle.get('a'),
    () => handle.size,
    () => [...handle],
    () => handle.clear(),
    () => handle.dispose(),
    () => tx.use(map),
  ];
  for (const use of uses) expectThrow(use, 'CLOSED');
  await expectRejection(handle.send({ type: 'clear' }), 'CLOSED');
});

test('a handle has no waiting methods, and nor has a synchronous transaction', async () => {
  const { store, map, queue } = setUp();
  const waits = (m, q) => [
    () => m.send({ type: 'clear' }),
    () => m.getOrLoad('a', () => 1),
    () => m.updateAsync('a', () => 1),
    () => q.put(1),
    () => q.take(),
    () => q.consume(),
  ];
  await store.transactAsync((tx) => {
    for (const wait of waits(tx.use(map), tx.use(queue))) expectThrow(wait, 'ASYNC_IN_TRANSACTION');
  });
  for (const wait of [...waits(map, queue), () => store.transactAsync(() => {})]) {
    expectThrow(() => store.transact(() => void wait()), 'ASYNC_IN_TRANSACTION');
  }
});

test.each([
  ['its queue is closed', ({ queue }) => queue.close()],
  ['its queue is disposed', ({ queue }) => queue.dispose()],
  ['the store is closed', ({ store }) => store.close()],
])('if %s meanwhile it is CLOSED, and writes nothing', async (_, end) => {
  const parts = setUp();
  const done = parts.store.transactAsync(async (tx) => tx.use(parts.list).moveTo(parts.queue, 0));
  end(parts);
  await expectRejection(done, 'CLOSED');
  expect([parts.list.size, parts.queue.size]).toEqual([1, 0]);
});

test('a collection that was disposed and created again after its use is CLOSED', async () => {
  const { store, list, value } = setUp();
  const done = store.transactAsync(async (tx) => {
    tx.use(value).set(2);
    tx.use(list).push(2);
    list.dispose();
    tx.use(createList(store, 'list')).push(3);
  });
  expect((await expectRejection(done, 'CLOSED')).message).toContain('disposed and created again');
  expect(value.get()).toBe(1);
});

test('a collection that was created again before its first use can be written', async () => {
  const { store, list } = setUp();
  const again = await store.transactAsync(async (tx) => {
    list.dispose();
    const created = createList(store, 'list');
    tx.use(created).push(3);
    return created;
  });
  expect(again.toArray()).toEqual([3]);
});

test('bad arguments reject', async () => {
  const { store } = setUp();
  await expectRejection(store.transactAsync('work'), 'INVALID_ARGUMENT');
  await expectRejection(
    store.transactAsync(() => {}, { retries: -1 }),
    'INVALID_ARGUMENT',
  );
  await expectRejection(
    store.transactAsync((tx) => tx.use(setUp().map)),
    'INVALID_ARGUMENT',
  );
});
