import { createHistory, createMap, createSortedMap, createStore, view } from 'tidelog';
import { describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { record } from '../support/helpers.js';

const fetched = (title = 'B') => [
  ['a', { title: 'A', tags: ['x'], at: new Date(1) }],
  ['b', { title, tags: [], at: new Date(2) }],
];
const Task = z.looseObject({ title: z.string(), done: z.boolean().default(false) });

describe.each([
  ['a map', createMap, undefined],
  ['a map with a schema', createMap, Task],
  ['a sorted map', createSortedMap, undefined],
])('replaceAll in %s', (_, create, schema) => {
  const open = (store = createStore()) => ({
    store,
    map: create(store, 'map', { schema, initial: fetched() }),
  });

  test('changes nothing if the data is equal', () => {
    const { map } = open();
    const snapshot = map.snapshot();
    map.replaceAll(fetched());
    expect(map.snapshot()).toBe(snapshot);
  });

  test('records and renders only the item that differs', () => {
    const { map } = open();
    const [kept, render] = [map.get('a'), vi.fn(({ title }) => title)];
    record(view(map).map(render).snapshot$);
    const seen = record(map.changes$, ({ changes }) => changes.map(({ type, key }) => [type, key]));
    map.replaceAll(fetched('New'));
    expect(seen.values).toEqual([[['update', 'b']]]);
    expect(map.get('a')).toBe(kept);
    expect(render).toHaveBeenCalledTimes(3);
  });

  test('does not make undo conflict', () => {
    const { store, map } = open();
    const history = createHistory(store);
    map.setAll([['c', { title: 'C' }]]);
    store.transact(() => map.replaceAll([...fetched(), ['c', { title: 'C' }]]), {
      undoable: false,
    });
    history.undo();
    expect(map.has('c')).toBe(false);
  });
});

test('an equal item that moves is kept', () => {
  const map = createMap(createStore(), 'map', { initial: fetched() });
  const kept = map.get('a');
  map.replaceAll(fetched().reverse());
  expect([...map.keys()]).toEqual(['b', 'a']);
  expect(map.get('a')).toBe(kept);
});

test('an item that differs only in an instance or under a symbol is replaced', () => {
  const name = Symbol('name');
  const entries = (n) => Object.entries({ a: { [name]: n }, b: { url: new URL(`x:${n}`) } });
  const map = createMap(createStore(), 'map', { initial: entries(1) });
  map.replaceAll(entries(2));
  expect([map.get('a')[name], map.get('b').url.href]).toEqual([2, 'x:2']);
});
