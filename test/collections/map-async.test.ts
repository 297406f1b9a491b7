import { getEventListeners } from 'node:events';
import { createMap, createSortedMap, createStore } from 'tidelog';
import { describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import {
  deferred,
  expectRejection,
  failure,
  nextTask,
  record,
  survivors,
} from '../support/helpers.js';

const lower = (key) => key.toLowerCase();

describe.each([
  ['a map', createMap, { normalizeKey: lower }],
  ['a sorted map', createSortedMap, { compare: (a, b) => lower(a).localeCompare(lower(b)) }],
])('on %s', (_, create, options) => {
  function setUp(initial = {}) {
    const store = createStore({ chainLimit: 20 });
    const map = create(store, 'map', {
      ...options,
      schema: z.number(),
      initial: Object.entries(initial),
    });
    return { store, map, commits: record(store.commits$).values };
  }

  test('callers of getOrLoad share one load, whose commit is not undoable', async () => {
    const { map, commits } = setUp();
    const load = vi.fn(async () => 7);
    const { signal } = new AbortController();
    const loaded = await Promise.all(['a', 'A'].map((key) => map.getOrLoad(key, load, { signal })));
    expect([...loaded, await map.getOrLoad('a', load)]).toEqual([7, 7, 7]);
    expect(load).toHaveBeenCalledTimes(1);
    expect(commits).toMatchObject([{ undoable: false }]);
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });

  test('a failed load reaches every caller, and is not kept', async () => {
    const { map } = setUp();
    const fail = () => Promise.reject(failure);
    const outcomes = await Promise.allSettled([
      map.getOrLoad('a', fail),
      map.getOrLoad('a', () => 1),
    ]);
    expect(outcomes.map(({ reason }) => reason)).toEqual([failure, failure]);
    await expectRejection(
      map.getOrLoad('a', () => 'no number'),
      'INVALID_VALUE',
    );
    const throwAtOnce = () => {
      throw failure;
    };
    await expect(map.getOrLoad('a', throwAtOnce)).rejects.toBe(failure);
    expect(await map.getOrLoad('a', () => 2)).toBe(2);
  });

  test('a value written during a load wins, even if it is gone again', async () => {
    const { map } = setUp();
    const stale = map.getOrLoad('a', async () => 1);
    map.set('a', 2);
    map.delete('a');
    const fresh = map.getOrLoad('a', () => nextTask().then(() => 3));
    expect([await stale, await fresh, map.get('a')]).toEqual([2, 3, 3]);
  });

  test('a load is over by the time that subscribers hear of it', async () => {
    const { map } = setUp();
    const controller = new AbortController();
    const loads = [map.getOrLoad('a', async () => 1, { signal: controller.signal })];
    map.watch('a').subscribe((value) => {
      if (value !== 1) return;
      controller.abort();
      map.delete('a');
      loads.push(map.getOrLoad('a', async () => 2));
    });
    expect([await loads[0], await loads[1]]).toEqual([1, 2]);
  });

  test('closing the store ends loads and updates, running or waiting', async () => {
    const { store, map } = setUp({ a: 1 });
    const stuck = vi.fn(() => deferred().promise);
    const calls = [
      map.getOrLoad('b', stuck),
      map.updateAsync('a', stuck),
      map.updateAsync('a', stuck),
    ];
    store.close();
    await Promise.all(calls.map((call) => expectRejection(call, 'CLOSED')));
    expect(stuck.mock.calls[0][1].signal.aborted).toBe(true);
  });

  test('a load goes on while any caller waits, and is given up with the last', async () => {
    const { map } = setUp();
    const slow = deferred();
    const load = vi.fn(() => slow.promise);
    const controllers = [new AbortController(), new AbortController()];
    const calls = controllers.map(({ signal }) =>
      map.getOrLoad('a', load, { signal }).catch(String),
    );
    const { signal } = load.mock.calls[0][1];
    controllers[0].abort('first');
    await nextTask();
    expect(signal.aborted).toBe(false);
    controllers[1].abort('second');
    const fresh = map.getOrLoad('a', () => nextTask().then(() => 2));
    slow.resolve(1);
    expect([...(await Promise.all([...calls, fresh])), signal.aborted]).toEqual([
      'first',
      'second',
      2,
      true,
    ]);
  });

  test('a slow update holds up only later async updates of its own key', async () => {
    const { map } = setUp({ a: 1, b: 1 });
    const slow = deferred();
    const double = vi.fn(async (n) => n * 2);
    const updates = [map.updateAsync('a', () => slow.promise), map.updateAsync('A', double)];
    expect(await map.updateAsync('b', double)).toBe(2);
    slow.resolve(5);
    expect(await Promise.all(updates)).toEqual([5, 10]);
    expect(double.mock.calls).toEqual([[1], [5]]);
  });

  test('an update runs again if its entry changed, and is NOT_FOUND if that went', async () => {
    const { map } = setUp({ a: 1, b: 1 });
    const updates = ['a', 'b'].map((key) => map.updateAsync(key, async (n) => n * 2));
    map.set('a', 10);
    map.delete('b');
    await expectRejection(updates[1], 'NOT_FOUND');
    expect(await updates[0]).toBe(20);
  });

  test('an update that fails or is aborted gives the next its turn', async () => {
    const { map } = setUp({ a: 1 });
    const controller = new AbortController();
    const { signal } = controller;
    const updates = Promise.allSettled([
      map.updateAsync('a', () => deferred().promise, { signal }),
      map.updateAsync('a', async () => 100, { signal }),
      map.updateAsync('a', () => Promise.reject(failure)),
      map.updateAsync('a', async (n) => n + 1),
    ]);
    controller.abort('stop');
    expect((await updates).map(({ reason, value }) => reason ?? value)).toEqual([
      'stop',
      'stop',
      failure,
      2,
    ]);
  });

  test('an update that itself writes its key ends in CONFLICT', async () => {
    const { map } = setUp({ a: 1 });
    await expectRejection(
      map.updateAsync('a', async () => map.increment('a')),
      'CONFLICT',
    );
  });
});

test('finished loads and updates leave nothing behind', async () => {
  const map = createMap(createStore({ retain: 1 }), 'map');
  const keys = [];
  for (let count = 0; count < 1000; count++) {
    const key = {};
    keys.push(new WeakRef(key));
    await map.getOrLoad(key, () => 1);
    await map.updateAsync(key, (n) => n + 1);
    map.delete(key);
  }
  expect(await survivors(keys)).toBeLessThan(200);
  expect(map.size).toBe(0);
});
