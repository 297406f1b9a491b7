import assert from 'node:assert';
import { inspect, stripVTControlCharacters } from 'node:util';
import { MessageChannel } from 'node:worker_threads';
import * as chai from 'chai';
import { expect as jestExpect } from 'expect';
import {
  createHistory,
  createList,
  createMap,
  createMultiset,
  createPriorityQueue,
  createQueue,
  createSet,
  createSortedMap,
  createStore,
  view,
} from 'tidelog';
import { describe, expect, onTestFinished, test } from 'vitest';
import { expectThrow, nextTask, range, survivors, thrownBy } from '../support/helpers.js';

const FRAMEWORKS = {
  'assert.deepStrictEqual': assert.deepStrictEqual,
  'assert.deepEqual': assert.deepEqual,
  chai: (actual, expected) => chai.expect(actual).to.deep.equal(expected),
  "Jest's toEqual": (actual, expected) => jestExpect(actual).toEqual(expected),
  "Jest's toStrictEqual": (actual, expected) => jestExpect(actual).toStrictEqual(expected),
  "Vitest's toEqual": (actual, expected) => expect(actual).toEqual(expected),
  "Vitest's toStrictEqual": (actual, expected) => expect(actual).toStrictEqual(expected),
};

const written = (create, add) => (store) => {
  const source = create(store, 'words');
  return { collection: source, source, add: (word) => add(source, word) };
};
const viewed = (build) => (store) => {
  const list = createList(store, 'words');
  return { collection: list, source: build(view(list)), add: (word) => list.push({ word }) };
};
const KINDS = {
  map: written(createMap, (map, word) => map.set(map.size, { word })),
  'sorted map': written(createSortedMap, (map, word) => map.set(map.size, { word })),
  set: written(createSet, (set, word) => set.add(word)),
  multiset: written(createMultiset, (multiset, word) => multiset.add(word)),
  list: written(createList, (list, word) => list.push({ word })),
  queue: written(createQueue, (queue, word) => queue.push({ word })),
  'priority queue': written(createPriorityQueue, (queue, word) => queue.push(word)),
  view: viewed((all) => all.filter(() => true)),
  'grouped view': viewed((all) => all.groupBy(({ word }) => word.length)),
};

describe.each(Object.entries(KINDS))('the snapshot of a %s', (_, create) => {
  function holding(...words) {
    const { source, add } = create(createStore());
    for (const word of words) add(word);
    return source.snapshot();
  }

  describe.each(Object.entries(FRAMEWORKS))('under %s', (_, assertEqual) => {
    test('equals the one from before a write that was undone', () => {
      const store = createStore();
      const { collection, source, add } = create(store);
      add('apple');
      const history = createHistory(store, { collections: [collection] });
      const before = source.snapshot();
      add('melon');
      expect(() => assertEqual(source.snapshot(), before)).toThrow();
      history.undo();
      const after = source.snapshot();
      expect(after.version).not.toBe(before.version);
      assertEqual(after, before);
      assertEqual({ nested: [after] }, { nested: [before] });
    });

    test('differs from one of the same size and version with other content', () => {
      const [a, b] = [holding('apple', 'melon'), holding('apple', 'lemon')];
      expect([a.size, a.version]).toEqual([b.size, b.version]);
      expect(thrownBy(() => assertEqual(a, b))).not.toBeInstanceOf(TypeError);
      expect(thrownBy(() => assertEqual([{ a }], [{ a: b }]))).not.toBeInstanceOf(TypeError);
    });
  });

  test.each(['assert.deepStrictEqual', "Jest's toEqual"])(
    'has a diff under %s that marks only the item that differs',
    (framework) => {
      const [a, b] = [holding('apple', 'melon'), holding('apple', 'lemon')];
      const { message } = thrownBy(() => FRAMEWORKS[framework](a, b));
      const marked = stripVTControlCharacters(message).match(/^[+-] .*/gm);
      expect(
        marked
          .join()
          .match(/apple|melon|lemon|version/g)
          .sort(),
      ).toEqual(['lemon', 'melon']);
    },
  );

  test('is printed by an inspector that passes no inspect function, as in Vitest 3', () => {
    const snapshot = holding('apple');
    expect(snapshot[inspect.custom](2, {})).toEqual(snapshot.toArray());
  });

  test('is refused by structuredClone and postMessage, which would lose its content', () => {
    const snapshot = holding('apple');
    const { port1 } = new MessageChannel();
    onTestFinished(() => port1.close());
    expect(() => structuredClone({ snapshot })).toThrow('could not be cloned');
    expect(() => port1.postMessage(snapshot)).toThrow('could not be cloned');
  });

  test('shows its content when assert compares it with something of another kind or size', () => {
    for (const other of [[], holding()]) {
      expect(() => assert.deepStrictEqual(holding('apple'), other)).toThrow('apple');
    }
  });

  test('has items: what toArray gives, frozen, and always the same array', () => {
    const snapshot = holding('apple', 'melon');
    const { items } = snapshot;
    expect(items).toEqual(snapshot.toArray());
    expect(snapshot.items).toBe(items);
    expect([items, ...items].every(Object.isFrozen)).toBe(true);
    expect(Object.isFrozen(snapshot.toArray())).toBe(false);
  });
});

test.each(Object.entries(FRAMEWORKS))(
  'order and kind are part of the content under %s',
  (name, assertEqual) => {
    const store = createStore();
    const snapshotOf = (create, initial) =>
      create(store, `${create.name}${initial}`, { initial }).snapshot();
    const [set, reversed] = [snapshotOf(createSet, [1, 2]), snapshotOf(createSet, [2, 1])];
    expect(() => assertEqual(set, reversed)).toThrow();
    expect(() => assertEqual(set, snapshotOf(createList, [1, 2])), name).toThrow();
  },
);

test("React's development build, which logs each field of a prop that has no underscore, reads no items", () => {
  const names = Object.keys(createList(createStore(), 'list').snapshot());
  expect(names.filter((name) => !name.startsWith('_'))).toEqual(['size']);
});

test('a snapshot can be deep-frozen, and still compares by content', () => {
  const deepFreeze = (value) => {
    for (const part of Object.values(Object.freeze(value)))
      if (typeof part === 'object') deepFreeze(part);
    return value;
  };
  const [a, b, c] = [1, 1, 2].map((n) =>
    createList(createStore(), 'list', { initial: [n] }).snapshot(),
  );
  assert.deepStrictEqual(deepFreeze(a), b);
  expect(() => assert.deepStrictEqual(a, c)).toThrow(assert.AssertionError);
});

test('a collection is printed by an inspector that passes no inspect function', () => {
  const list = createList(createStore(), 'list', { initial: [1] });
  expect(list[inspect.custom](2, {})).toBe(list.snapshot());
});

test('items leaves the items themselves unfrozen in a store that does not freeze', () => {
  const store = createStore({ freeze: false });
  const [item] = createList(store, 'list', { initial: [[1, 2]] }).snapshot().items;
  const [[, value]] = createMap(store, 'map', { initial: [['a', {}]] }).snapshot().items;
  expect([item, value].some(Object.isFrozen)).toBe(false);
});

test('a version that nobody read when it was current still has just one snapshot', async () => {
  const store = createStore();
  const [a, b] = [createList(store, 'a'), createList(store, 'b')];
  a.push(1);
  b.push(1);
  const copies = [];
  const reading = store.transactAsync(async (tx) => {
    await nextTask();
    copies.push(tx.use(a).snapshot());
  });
  store.transact(() => [a.push(2), b.push(2), a.push(3)]);
  await reading;
  const [copied] = copies;
  expect([copied.version, copied.toArray()]).toEqual([1, [1]]);
  expect(a.snapshotAt(1)).toBe(copied);
  expect(a.snapshotAt(2)).toBe(copied);
});

test('the log keeps no large array of items that the application has dropped', async () => {
  const list = createList(createStore(), 'list', { initial: range(500) });
  const held = list.snapshot().items;
  const dropped = range(20).map((n) => {
    list.set(0, -1 - n);
    return new WeakRef(list.snapshot().items);
  });
  expect(await survivors(dropped)).toBe(0);
  expect(list.snapshotAt(0).items).toBe(held);
  expect(list.snapshotAt(5).items).toEqual([-5, ...range(499, 1)]);
  expect(list.snapshotAt(5).items).toBe(list.snapshotAt(5).items);
});

test.each([
  ['set', (set) => set],
  ["set's snapshot", (set) => set.snapshot()],
])('a %s has keys, values, entries and forEach, as a native Set does', (_, pick) => {
  const native = new Set(['b', 'a']);
  const set = createSet(createStore(), 'set', { initial: native });
  const ours = pick(set);
  for (const method of ['keys', 'values', 'entries']) {
    expect([...ours[method]()]).toEqual([...native[method]()]);
  }
  const calls = [];
  ours.forEach(function (...args) {
    calls.push([this, ...args]);
  }, 'this');
  expect(calls).toEqual(['b', 'a'].map((item) => ['this', item, item, set.snapshot()]));
  expectThrow(() => ours.forEach(), 'INVALID_ARGUMENT');
});
