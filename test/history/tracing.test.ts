import { createHistory, createList, createMap, createStore, optimistic } from 'tidelog';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Effect } from '../../src/merge/effect.js';
import { failure, range } from '../support/helpers.js';

const THEIRS = { undoable: false };

/** Returns a function that says how many changes the trails have been moved through. */
function countTraced() {
  const spy = vi.spyOn(Effect, 'record');
  onTestFinished(() => spy.mockRestore());
  return () => spy.mock.calls.length;
}

test('no write traces the steps of a collection that it does not touch', async () => {
  const store = createStore();
  const [big, small] = [createMap(store, 'big'), createList(store, 'small')];
  const history = createHistory(store);
  store.transact(() => [big.setAll(range(1000).map((key) => [key, key])), small.push('a')]);
  const traced = countTraced();

  store.transact(() => small.insert(0, '-'), THEIRS);
  small.push('b');
  store.transact(() => small.insert(0, '-'), THEIRS);
  history.undo();
  const drag = history.group();
  small.push('c');
  history.undo();
  drag.cancel();
  const request = optimistic(
    store,
    () => small.push('d'),
    () => Promise.reject(failure),
  );
  await expect(request).rejects.toBe(failure);
  expect(traced()).toBeLessThan(20);

  store.transact(() => big.set('theirs', 0), THEIRS);
  expect(traced()).toBeGreaterThan(1000);
  history.undo();
  expect([big.toArray(), small.toArray()]).toEqual([[['theirs', 0]], ['-', '-']]);
});

test('a history that writes alone traces nothing, even to cancel', () => {
  const store = createStore();
  const list = createList(store, 'list');
  const history = createHistory(store);
  const traced = countTraced();
  list.push('a');
  history.undo();
  const drag = history.group();
  list.push('b');
  drag.cancel();
  history.redo();
  expect([list.toArray(), traced()]).toEqual([['a'], 0]);
});

const DEPTH = 20_000;

function nested(leaf) {
  let item = leaf;
  for (const _ of range(DEPTH)) item = { inner: item };
  return item;
}

function leafOf(item) {
  let leaf = item;
  while (leaf.inner) leaf = leaf.inner;
  return leaf;
}

test('undo, redo and rollback merge an item that is nested deeper than the call stack', async () => {
  const store = createStore();
  const map = createMap(store, 'map', { initial: [['a', nested({ mine: 0, theirs: 0 })]] });
  const history = createHistory(store);
  const write = (fields) => map.set('a', nested({ ...leafOf(map.get('a')), ...fields }));
  write({ mine: 1 });
  store.transact(() => write({ theirs: 1 }), THEIRS);
  expect([history.undo().status, leafOf(map.get('a'))]).toEqual(['done', { mine: 0, theirs: 1 }]);
  expect([history.redo().status, leafOf(map.get('a'))]).toEqual(['done', { mine: 1, theirs: 1 }]);

  const request = optimistic(
    store,
    () => write({ mine: 2 }),
    () => Promise.reject(failure),
  );
  write({ theirs: 2 });
  await expect(request).rejects.toBe(failure);
  expect(leafOf(map.get('a'))).toEqual({ mine: 1, theirs: 2 });
  expect([history.undo().status, leafOf(map.get('a'))]).toEqual(['done', { mine: 1, theirs: 1 }]);
});
