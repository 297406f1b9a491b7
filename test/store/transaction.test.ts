import { createList, createMap, createStore, createValue } from 'tidelog';
import { expect, test, vi } from 'vitest';
import { expectThrow, failure, record, rollBack, thrownBy } from '../support/helpers.js';

function setUp() {
  const store = createStore();
  const map = createMap(store, 'map', { initial: [['a', { n: 1 }]] });
  const list = createList(store, 'list', { initial: ['x'] });
  return { store, map, list, commits: record(store.commits$).values };
}

const bump = (item) => void item.n++;

test('a throw leaves state, version and log untouched, and the next write still emits', () => {
  const { store, map, list } = setUp();
  const before = [map.snapshot(), list.snapshot()];
  const emitted = record(map.snapshot$, (snapshot) => [...snapshot.keys()]);
  rollBack(store, () => {
    map.set('b', { n: 2 });
    map.delete('a');
    list.clear();
  });
  expect(map.snapshot()).toBe(before[0]);
  expect(list.snapshot()).toBe(before[1]);
  expect([store.version, record(store.commitsSince(0)).values]).toEqual([0, []]);
  map.set('c', { n: 3 });
  expect(emitted.values).toEqual([['a'], ['a', 'c']]);
});

test('nested transactions emit once, under the outermost meta', () => {
  const { store, list, commits } = setUp();
  const emitted = record(list.changes$, ({ snapshot }) => snapshot.toArray());
  const result = store.transact(
    () => {
      list.push('y');
      return store.transact(() => list.removeAt(0), { label: 'Inner' });
    },
    { label: 'Outer', origin: 'me', undoable: false },
  );
  expect(result).toBe('x');
  expect(emitted.values).toEqual([['y']]);
  expect(commits).toMatchObject([{ version: 1, label: 'Outer', origin: 'me', undoable: false }]);
});

test('a failed inner transaction takes back its own writes alone', () => {
  const { store, map, list, commits } = setUp();
  store.transact(() => {
    list.push('y');
    rollBack(store, () => {
      list.clear();
      map.clear();
    });
    list.push('z');
  });
  expect([list.toArray(), map.size, map.snapshot().version]).toEqual([['x', 'y', 'z'], 1, 0]);
  expect(commits[0].changes.map(({ value }) => value)).toEqual(['y', 'z']);
});

test('two edits of one key both count, and both are recorded', () => {
  const { store, map, commits } = setUp();
  store.transact(() => {
    map.update('a', bump);
    map.update('a', bump);
  });
  expect(map.get('a')).toEqual({ n: 3 });
  expect(commits[0].changes).toEqual([
    { collection: 'map', type: 'update', index: 0, key: 'a', previous: { n: 1 }, value: { n: 2 } },
    { collection: 'map', type: 'update', index: 0, key: 'a', previous: { n: 2 }, value: { n: 3 } },
  ]);
});

test('a snapshot taken inside shows the writes so far, has version -1, and stays put', () => {
  const { store, list } = setUp();
  const inside = store.transact(() => {
    list.push('y');
    const snapshot = list.snapshot();
    expect(list.snapshot()).toBe(snapshot);
    list.push('z');
    return snapshot;
  });
  expect([inside.version, inside.toArray()]).toEqual([-1, ['x', 'y']]);
  expect(list.snapshot().version).toBe(1);
});

test('no-ops make no version and no emission', () => {
  const { store, map, list, commits } = setUp();
  const number = createValue(store, 'number', { initial: Number.NaN });
  const numbers = createMap(store, 'numbers', { initial: [['k', Number.NaN]] });
  const emitted = record(number.snapshot$);
  number.set(Number.NaN);
  numbers.set('k', Number.NaN);
  map.update('a', (item) => {
    item.n = 1;
  });
  map.patch('a', { n: 1 });
  list.splice(0, 1, 'x');
  store.transact(() => {});
  expect([store.version, commits, emitted.values]).toEqual([0, [], [Number.NaN]]);
});

test('an async callback is refused before it runs', () => {
  const { store } = setUp();
  const started = vi.fn();
  expectThrow(() => store.transact(async () => started()), 'ASYNC_IN_TRANSACTION');
  expect(started).not.toHaveBeenCalled();
});

test.each([
  ['a returned promise', () => Promise.resolve()],
  ['send', ({ list }) => void list.send({ type: 'clear' })],
  ['an async recipe', ({ map }) => map.update('a', async () => {})],
  ['an async test', ({ map }) => map.removeWhere(async () => false)],
])('%s fails the transaction at once', (_, action) => {
  const parts = setUp();
  const work = () => {
    parts.list.push('y');
    return action(parts);
  };
  expectThrow(() => parts.store.transact(work), 'ASYNC_IN_TRANSACTION');
  expect(parts.list.toArray()).toEqual(['x']);
});

test("a callback's error passes through, and the call changes nothing", () => {
  const { store, list } = setUp();
  list.push('y');
  const matches = (item) => {
    if (item === 'y') throw failure;
    return true;
  };
  expect(thrownBy(() => list.removeWhere(matches))).toBe(failure);
  expect([list.toArray(), store.version]).toEqual([['x', 'y'], 1]);
});

test('a callback may write to other collections, in the same commit, but not to its own', () => {
  const { map, list, commits } = setUp();
  expectThrow(() => map.update('a', () => void map.delete('a')), 'INVALID_ARGUMENT');
  map.removeWhere((_, key) => list.push(key) ?? true);
  expect([map.size, list.toArray(), commits.length]).toEqual([0, ['x', 'a'], 1]);
});

test.each([[{ lable: 'Typo' }], [{ label: 1 }], ['Label'], [null]])(
  'meta %j is refused',
  (meta) => {
    const { store, list } = setUp();
    expectThrow(() => store.transact(() => list.clear(), meta), 'INVALID_ARGUMENT');
    expect(list.size).toBe(1);
  },
);
