import fc from 'fast-check';
import {
  createHistory,
  createList,
  createMap,
  createQueue,
  createStore,
  createValue,
  expire,
  view,
} from 'tidelog';
import { persist } from 'tidelog/persist';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { bundledSources } from '../../bench/bundle.js';
import { inRoot } from '../../bench/harness/paths.js';
import { MAP_EXPORTS } from '../../bench/shaking.js';
import { contentOf, leftBy, mapOf } from '../persist/support.js';
import { deferred, expectThrow, failure, range, record, rollBack } from '../support/helpers.js';
import { createWorld, programsOf } from '../support/world.js';

const itself = (time) => time;
const advance = (ms) => vi.advanceTimersByTime(ms);
const silenced = () => vi.spyOn(console, 'error').mockImplementation(() => undefined);

/** A map whose values are their own times. */
function expiring(times = {}, timeOf = itself, options = {}) {
  const store = createStore(options);
  const map = createMap(store, 'items', { initial: Object.entries(times) });
  return { store, map, stop: expire(map, timeOf), keys: () => [...map.keys()].join('') };
}

beforeEach(() => void vi.useFakeTimers({ now: 0, toFake: ['setTimeout', 'clearTimeout', 'Date'] }));
afterEach(() => void vi.useRealTimers());

test('what is due goes in one commit, on time and not before', () => {
  const { store, keys } = expiring({ a: 10, b: 20, c: new Date(10), d: undefined, e: Infinity });
  const commits = record(store.commits$).values;
  advance(9);
  expect([keys(), vi.getTimerCount()]).toEqual(['abcde', 1]);
  advance(1);
  expect(keys()).toBe('bde');
  expect(commits).toMatchObject([{ origin: 'expiry', undoable: false }]);
  advance(10);
  expect([keys(), vi.getTimerCount()]).toEqual(['de', 0]);
});

test('a write can bring a time forward, put it off or cancel it, unless it is rolled back', () => {
  const { store, map, keys } = expiring({ a: 10, b: 10, c: 50, d: 10 });
  map.set('a', 30);
  map.set('b', undefined);
  map.set('c', 5);
  rollBack(store, () => map.set('d', 99));
  advance(5);
  expect(keys()).toBe('abd');
  advance(5);
  expect(keys()).toBe('ab');
  advance(20);
  expect(keys()).toBe('b');
});

test('a message that is already queued extends its item in time', () => {
  const { map, keys } = expiring({ a: 10, b: 10 });
  void map.send({ type: 'set', key: 'a', value: 30 });
  advance(10);
  expect(keys()).toBe('a');
});

test('a delay that is too long for one timer is waited out', () => {
  const { store, keys } = expiring({ a: 2 ** 32 + 5 });
  vi.advanceTimersToNextTimer();
  expect(Date.now()).toBe(2 ** 31 - 1);
  advance(2 ** 32 + 4 - Date.now());
  expect(store.version).toBe(0);
  advance(1);
  expect(keys()).toBe('');
});

test('the timer does not keep Node running', () => {
  vi.useRealTimers();
  const timers = vi.spyOn(globalThis, 'setTimeout');
  const { stop } = expiring({ a: Date.now() + 60_000 });
  expect(timers.mock.results.map(({ value }) => value.hasRef())).toEqual([false]);
  stop();
  timers.mockRestore();
});

test('a write asks only for the time of what it wrote, even with no log', () => {
  const timeOf = vi.fn(itself);
  const times = Object.fromEntries(range(1000, 1).map((time) => [`k${time}`, time]));
  const { store, map } = expiring(times, timeOf, { retain: 0 });
  timeOf.mockClear();
  store.transact(() => [map.set('k7', NaN), map.set('k7', 900), map.delete('k8')]);
  advance(500);
  expect([timeOf.mock.calls, map.size]).toEqual([[[900, 'k7']], 501]);
});

test.each([
  ['stop', ({ stop }) => [stop(), stop()]],
  ['dispose', ({ map }) => map.dispose()],
  ['close', ({ store }) => store.close()],
])('%s leaves no timer', (_, end) => {
  const running = expiring({ a: 10 });
  expect(vi.getTimerCount()).toBe(1);
  end(running);
  expect(vi.getTimerCount()).toBe(0);
});

test('stopping one call, even from a subscriber, leaves another running', () => {
  const { map, stop, keys } = expiring({ a: 10, b: 20 });
  expire(map, (time) => time * 2);
  map.changes$.subscribe(stop);
  advance(39);
  map.set('c', 30);
  advance(0);
  expect(keys()).toBe('bc');
  advance(1);
  expect(keys()).toBe('c');
});

test('it is no undo step, and an item that undo brings back late expires again', () => {
  const { store, map, keys } = expiring({ a: 10, b: 10 });
  const history = createHistory(store);
  map.delete('a');
  advance(20);
  history.undo();
  expect([keys(), history.snapshot().canUndo]).toEqual(['a', false]);
  advance(0);
  expect(keys()).toBe('');
});

test('views follow, and a waiting put gets the room', async () => {
  const queue = createQueue(createStore(), 'queue', { capacity: 3, initial: [30, 10, 20] });
  const sorted = record(view(queue).sortBy(itself).snapshot$, (rows) => rows.toArray()).values;
  expire(queue, itself);
  const put = queue.put(15);
  advance(10);
  await put;
  advance(5);
  expect(sorted).toEqual([
    [10, 20, 30],
    [20, 30],
    [15, 20, 30],
    [20, 30],
  ]);
});

test('every kind keeps exactly the items that are not due', () => {
  const steps = (calls) => fc.tuple(calls, fc.nat(2), fc.boolean());
  fc.assert(
    fc.property(programsOf(steps), (program) => {
      vi.setSystemTime(0);
      const world = createWorld();
      const history = createHistory(world.store);
      const { value: _, ...kinds } = world.collections;
      const timeOf = (value) => (value.id ?? value) * 2 + (value.rank ?? 0) * 3;
      for (const collection of Object.values(kinds)) expire(collection, timeOf);
      for (const [calls, delay, undoes] of program) {
        world.transact(calls);
        if (undoes) history.undo();
        const isLive = (item) => timeOf(Array.isArray(item) ? item[1] : item) > Date.now() + delay;
        const expected = Object.values(kinds).map((one) => one.toArray().filter(isLive));
        advance(delay);
        expect(Object.values(kinds).map((one) => one.toArray())).toEqual(expected);
      }
      world.store.close();
    }),
  );
});

describe('bad input', () => {
  test('anything but an open, iterable collection and a synchronous function is refused', () => {
    const store = createStore();
    const list = createList(store, 'list');
    for (const other of [[], undefined, view(list), createValue(store, 'one', { initial: 1 })])
      expectThrow(() => expire(other, itself), 'INVALID_ARGUMENT');
    expectThrow(() => expire(list, 1000), 'INVALID_ARGUMENT');
    expectThrow(() => expire(list, async () => 1), 'ASYNC_IN_TRANSACTION');
    list.dispose();
    expectThrow(() => expire(list, itself), 'CLOSED');
  });

  test.each([
    [NaN, 'NaN'],
    [new Date(NaN), 'an invalid Date'],
    ['2026-01-01', '"2026-01-01"'],
  ])('the time %s is reported, and its item stays until it is corrected', (time, name) => {
    const errors = silenced();
    const { map, keys } = expiring({ a: 10, b: 10 });
    map.set('a', time);
    advance(10);
    expect(keys()).toBe('a');
    expect(errors.mock.calls).toMatchObject([
      [
        expect.stringContaining('Map "items": key "a" will not expire'),
        { code: 'INVALID_ARGUMENT' },
      ],
    ]);
    expect(errors.mock.calls[0][1].message).toContain(`returned ${name}.`);
    map.set('a', 0);
    advance(0);
    expect(keys()).toBe('');
  });

  test('a callback that throws or writes is reported once for each commit', () => {
    const errors = silenced();
    const { map, keys } = expiring({ a: 'throw', b: 'throw', c: 10 }, (time) => {
      if (time === 'throw') throw failure;
      return time === 'write' ? map.clear() : time;
    });
    map.set('d', 'write');
    advance(10);
    expect(keys()).toBe('abd');
    expect(errors.mock.calls).toMatchObject([
      [expect.stringContaining('key "a" and 1 more'), failure],
      [expect.stringContaining('key "d"'), { message: expect.stringContaining('must not write') }],
    ]);
  });
});

describe('with persist', () => {
  const stored = () =>
    leftBy(mapOf(), (map) => map.setAll(Object.entries({ a: 10, b: 20, c: 99 })));

  test('it waits for a slow load and for the messages behind it, and its removals are saved', async () => {
    const errors = silenced();
    const backend = await stored();
    const gate = deferred();
    const { store, map, keys } = expiring({ x: 0 });
    const load = () => gate.promise.then(backend.load);
    const opening = persist(store, { ...backend, load });
    void map.send({ type: 'set', key: 'b', value: 80 });
    advance(50);
    expect([keys(), vi.getTimerCount()]).toEqual(['x', 0]);
    gate.resolve();
    const saved = await opening;
    advance(0);
    expect([keys(), errors.mock.calls]).toEqual(['bc', []]);
    await saved.close();
    expect(await contentOf(backend)).toEqual(Object.entries({ b: 80, c: 99 }));
  });

  test('it goes on if the load fails', async () => {
    const { store, keys } = expiring({ x: 0 });
    const opening = persist(store, { ...(await stored()), load: () => Promise.reject(failure) });
    advance(0);
    await expect(opening).rejects.toThrow();
    advance(0);
    expect(keys()).toBe('');
  });
});

test('only a program that imports it bundles it, and that brings no views', () => {
  const filesWith = (...names) =>
    bundledSources(inRoot('src/index.ts'), [...MAP_EXPORTS, ...names]);
  const own = 'src/collections/expire.ts';
  expect(filesWith()).not.toContain(own);
  expect(filesWith('expire').filter((file) => /expire|views/.test(file))).toEqual([own]);
});
