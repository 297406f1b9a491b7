import { inspect } from 'node:util';
import { createList, createMap, createStore } from 'tidelog';
import { describe, expect, test } from 'vitest';
import { range } from '../support/helpers.js';
import { MANY_ITEMS } from '../support/load.js';

const pairs = (numbers) => numbers.map((n) => [n, n]);

describe.each([
  {
    kind: 'list',
    create: (store, numbers) => createList(store, 'numbers', { initial: numbers }),
    addAll: (list, numbers) => list.insertAll(list.size, numbers),
    replaceAll: (list, numbers) => list.replaceAll(numbers),
    numberOf: (item) => item,
    printed: 'ListSnapshot(2) v0 [ 0, 1 ]',
  },
  {
    kind: 'map',
    create: (store, numbers) => createMap(store, 'numbers', { initial: pairs(numbers) }),
    addAll: (map, numbers) => map.setAll(pairs(numbers)),
    replaceAll: (map, numbers) => map.replaceAll(pairs(numbers)),
    numberOf: ([key]) => key,
    printed: 'MapSnapshot(2) v0 [ [ 0, 0 ], [ 1, 1 ] ]',
  },
])('a $kind', ({ create, addAll, replaceAll, numberOf, printed }) => {
  const numbersIn = (collection) => Array.from(collection, numberOf);

  test.each([
    ['outside', (_, work) => work()],
    ['inside', (store, work) => store.transact(work)],
  ])('%s a transaction, a loop may add and remove, and sees neither', (_, run) => {
    const store = createStore();
    const collection = create(store, range(99));
    const seen = [];
    run(store, () => {
      addAll(collection, [99]);
      for (const item of collection) {
        const n = numberOf(item);
        seen.push(n);
        collection.removeWhere((other) => other === 99 - n);
        addAll(collection, [100 + n]);
      }
    });
    expect([seen, numbersIn(collection)]).toEqual([range(100), range(100, 100)]);
  });

  test('loops nest', () => {
    const collection = create(createStore(), range(2));
    const seen = [];
    for (const a of collection)
      for (const b of collection) seen.push(`${numberOf(a)}${numberOf(b)}`);
    expect(seen).toEqual(['00', '01', '10', '11']);
  });

  test('very many items are inserted, replaced and cleared', () => {
    const store = createStore();
    const collection = create(store, []);
    const holds = (numbers) => numbersIn(collection).join() === numbers.join();
    const numbers = range(MANY_ITEMS);
    addAll(collection, numbers);
    expect(holds(numbers)).toBe(true);
    const others = range(MANY_ITEMS, MANY_ITEMS / 2).reverse();
    replaceAll(collection, others);
    expect(holds(others)).toBe(true);
    collection.clear();
    expect([collection.size, store.version]).toEqual([0, 3]);
  });

  test('its snapshot prints readably, and survives JSON as its array', () => {
    const collection = create(createStore(), range(2));
    const snapshot = collection.snapshot();
    expect(inspect(snapshot)).toBe(printed);
    expect(inspect(collection)).toContain(`"numbers" ${printed}`);
    expect(JSON.parse(JSON.stringify(snapshot))).toEqual([...snapshot]);
  });

  test('no reader can alter a snapshot', () => {
    const snapshot = create(createStore(), range(2)).snapshot();
    snapshot.toArray().reverse();
    expect(() => Object.assign(snapshot, { version: 9 })).toThrow(TypeError);
    expect(numbersIn(snapshot)).toEqual([0, 1]);
  });
});
