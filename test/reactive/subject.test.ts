/** A BehaviorSubject as the argument of a view that is read inside a write. */
import { BehaviorSubject } from 'rxjs';
import { createMap, createStore, defineCommand, derive, view } from 'tidelog';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { record } from '../support/helpers.js';

function setUp() {
  const store = createStore();
  const map = createMap(store, 'map', { initial: Object.entries({ a: 1, b: 2, c: 3 }) });
  const filter = new BehaviorSubject(() => true);
  const chosen = view(map)
    .filter(filter)
    .map((_, key) => key);
  return { store, map, filter, chosen, keys: () => chosen.snapshot().toArray().join('') };
}

test.each([
  ['a transaction', (store, work) => store.transact(work)],
  ['a command', (store, work) => defineCommand(store, 'run', z.void(), work)()],
  ['a recipe', (store, work) => createMap(store, 'other').upsert('key', 0, work)],
  ["another store's transaction", (_, work) => createStore().transact(work)],
])('without a subscriber, %s sees the value that was given before it', async (_, write) => {
  const { store, map, filter, chosen, keys } = setUp();
  expect(keys()).toBe('abc');
  filter.next((n) => n > 2);
  await write(store, () => {
    for (const key of chosen.snapshot()) map.delete(key);
  });
  expect([...map.keys()]).toEqual(['a', 'b']);
});

test('so does a value that is derived from the view', () => {
  const { store, filter, chosen } = setUp();
  const size = derive([chosen], (keys) => keys.size);
  filter.next((n) => n > 2);
  expect(store.transact(() => size.snapshot())).toBe(1);
});

test("so does a transaction that the subject's own earlier subscriber makes", () => {
  const { store, filter, chosen, keys } = setUp();
  const read = record(filter, () => store.transact(keys));
  const shown = record(chosen.snapshot$, ({ size }) => size);
  filter.next((n) => n > 2);
  expect([read.values, shown.values]).toEqual([
    ['abc', 'c'],
    [3, 1],
  ]);
});

test('without a subscriber, the value stays the same from the first read to the end', () => {
  const { store, filter, keys } = setUp();
  const read = store.transact(() => [keys(), filter.next((n) => n > 2), keys()]);
  expect([read, keys()]).toEqual([['abc', undefined, 'abc'], 'c']);
});

test('with a subscriber, a value that is given inside is not seen by the first read either', () => {
  const { store, filter, chosen, keys } = setUp();
  record(chosen.snapshot$);
  const read = store.transact(() => [filter.next((n) => n > 2), keys()]);
  expect([read, keys()]).toEqual([[undefined, 'abc'], 'c']);
});
