import { inspect } from 'node:util';
import { createHistory, createList, createMap, createQueue, createStore, derive } from 'tidelog';
import { afterEach, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { expectThrow, nextTask, range, record, survivors } from '../support/helpers.js';

const UNTRACKED = { undoable: false };

function setUp(options, storeOptions) {
  const store = createStore(storeOptions);
  const list = createList(store, 'list');
  const history = createHistory(store, options);
  const type = (item, meta) => store.transact(() => list.push(item), meta);
  /** The list's text after each of all the undos. */
  const undoAll = () => {
    const texts = [];
    while (history.undo().status === 'done') texts.push(list.toArray().join(''));
    return texts;
  };
  return { store, list, history, type, undoAll };
}

afterEach(() => vi.useRealTimers());

test("undo and redo are forward commits, not undoable, under the step's label", () => {
  const { store, history, type } = setUp();
  type('a', { label: 'Type' });
  const commits = record(store.commits$);
  expect([history.redo(), history.undo(), history.undo(), history.redo()]).toStrictEqual([
    { status: 'empty' },
    { status: 'done', label: 'Type' },
    { status: 'empty' },
    { status: 'done', label: 'Type' },
  ]);
  expect(commits.values).toMatchObject([
    { version: 2, origin: 'undo', label: 'Type', undoable: false },
    { version: 3, origin: 'redo', label: 'Type', undoable: false },
  ]);
});

test.each([false, true])(
  'edit then delete brings the original back in its place (others wrote: %s)',
  (othersWrote) => {
    const { store, history } = setUp();
    const original = { title: 'B' };
    const check = vi.fn(() => true);
    const map = createMap(store, 'map', {
      schema: z.any().refine(check),
      initial: Object.entries({ a: 1, b: original, c: 3 }),
    });
    store.transact(() => map.patch('b', { title: 'Edited' }) && map.delete('b'));
    if (othersWrote) store.transact(() => map.set('a', 2), UNTRACKED);
    check.mockClear();
    history.undo();
    expect([map.at(1)[0], map.get('b') === original, check.mock.calls]).toEqual(['b', true, []]);
  },
);

test('a no-op or an untracked commit adds no step and keeps redo, and a tracked one clears it', () => {
  const { list, history, type } = setUp();
  type('a');
  type('b');
  history.undo();
  const before = history.snapshot();
  list.set(0, 'a');
  type('c', UNTRACKED);
  expect(history.snapshot()).toBe(before);
  type('d', { label: 'D' });
  expect(before).toEqual({
    canUndo: true,
    canRedo: true,
    undoLabels: [undefined],
    redoLabels: [undefined],
  });
  expect(history.snapshot()).toEqual({
    canUndo: true,
    canRedo: false,
    undoLabels: ['D', undefined],
    redoLabels: [],
  });
  expect(inspect(history.snapshot())).toContain("undoLabels: [ 'D', undefined ]");
});

test("a drag across several ticks is one step, without the others' commits", async () => {
  const { list, history, type, undoAll } = setUp();
  type('a');
  history.group('Empty')();
  const end = history.group('Drag');
  type('b', { label: 'Inner' });
  await nextTask();
  type('-', UNTRACKED);
  const endInner = history.group('Nested');
  type('c');
  endInner();
  endInner();
  list.send({ type: 'push', items: ['d'] });
  end();
  type('e');
  expect(history.snapshot().undoLabels).toEqual([undefined, 'Drag', undefined]);
  expect(undoAll()).toEqual(['ab-cd', 'a-', '-']);
});

test('an undo inside a group takes back the group so far, and the rest is a new step', () => {
  const { history, type, undoAll } = setUp();
  type('a');
  history.group();
  type('b');
  history.undo();
  type('c');
  type('d');
  expect(undoAll()).toEqual(['a', '']);
});

test('commits less than groupWithin apart are one step', () => {
  vi.useFakeTimers();
  const { history, type, undoAll } = setUp({ groupWithin: 100 });
  for (const [item, time] of Object.entries({ a: 1000, b: 1099, c: 1198, d: 1298, e: 5, f: 6 })) {
    vi.setSystemTime(time);
    type(item, { label: item });
  }
  expect(history.snapshot().undoLabels).toEqual(['e', 'd', 'a']);
  history.undo();
  type('g');
  expect(undoAll()).toEqual(['abcd', 'abc', '']);
});

test('a limit of 10 gives exactly 10', () => {
  const { list, history, type, undoAll } = setUp({ limit: 10 });
  for (const n of range(35)) type(n, { label: `${n}` });
  expect(history.snapshot().undoLabels).toEqual(range(10, 25).reverse().map(String));
  expect([undoAll().length, list.toArray()]).toEqual([10, range(25)]);
});

test('a subscriber may write and undo at once, and it is that write which is undone', () => {
  const { list, history, type } = setUp();
  const texts = record(list.snapshot$, (snapshot) => snapshot.toArray().join(''));
  list.changes$.subscribe(({ version }) => version === 1 && [type('b'), history.undo()]);
  type('a');
  expect(texts.values).toEqual(['', 'a', 'ab', 'a']);
});

test('undo first lets queued messages run, and takes back an async transaction whole', async () => {
  const { store, list, history, undoAll } = setUp();
  await store.transactAsync(async (tx) => tx.use(list).push('a', 'b'));
  list.send({ type: 'push', items: ['c'] });
  history.undo();
  expect([list.toArray(), undoAll()]).toEqual([['a', 'b'], ['']]);
});

test('a history for each pane tracks whole commits that touch it, and leaves the other alone', () => {
  const store = createStore();
  const [left, right, log] = ['left', 'right', 'log'].map((name) => createQueue(store, name));
  const [forLeft, forRight] = [left, right].map((pane) =>
    createHistory(store, { collections: [pane] }),
  );
  store.transact(() => [left.push('l'), log.push('l')]);
  store.transact(() => [right.push('r'), log.push('r')]);
  forLeft.undo();
  right.push('s');
  expect([...left, '|', ...log]).toEqual(['|', 'r']);
  expect([forLeft.redo(), forRight.undo(), forRight.undo()]).toEqual(
    Array(3).fill({ status: 'done' }),
  );
  expect([...left, ...right, ...log]).toEqual(['l', 'l']);
});

test('a commit that two histories track is undone only once', () => {
  const { store, list, history } = setUp();
  const second = createHistory(store);
  list.push('a', 'a');
  list.removeAt(0);
  expect([history.undo().status, second.undo().status, list.size]).toEqual(['done', 'conflict', 2]);
  expect([second.undo().status, list.size]).toEqual(['done', 0]);
});

test('it is a source that moves together with the collections', () => {
  const { store, list, history, type } = setUp();
  const both = derive(
    [list, history],
    ({ size }, { undoLabels }) => `${size}:${undoLabels.length}`,
  );
  const seen = record(both.snapshot$);
  type('a');
  history.undo();
  history.redo();
  history.clear();
  history.clear();
  store.close();
  expect(seen).toMatchObject({ values: ['0:0', '1:1', '0:0', '1:1', '1:0'], completed: true });
});

test('undo is refused inside a transaction, and after the end', () => {
  const { store, history, type } = setUp();
  const other = createHistory(store);
  const seen = record(history.snapshot$, ({ canUndo }) => canUndo);
  type('a');
  for (const method of ['undo', 'redo', 'clear', 'dispose']) {
    expectThrow(() => store.transact(() => history[method]()), 'INVALID_ARGUMENT');
  }
  history.dispose();
  history.dispose();
  type('b');
  expect(seen).toMatchObject({ values: [false, true, false], completed: true });
  expectThrow(() => history.undo(), 'CLOSED');
  store.close();
  expectThrow(() => other.undo(), 'CLOSED');
});

test.each([
  { limit: 0 },
  { groupWithin: -1 },
  { origins: 'me' },
  { collections: [{}] },
  { max: 1 },
])('the options %j are refused', (options) => {
  expectThrow(() => createHistory(createStore(), options), 'INVALID_ARGUMENT');
});

test("an endless stream of untracked commits does not grow the history's memory", () => {
  const { store, list, history } = setUp({}, { retain: 1 });
  for (const n of range(50)) list.push(n);
  const heapAfter = (commits) => {
    const churn = () => [
      list.insert(25, {}),
      list.move(0, 50),
      list.move(50, 0),
      list.removeAt(25),
    ];
    for (let count = 0; count < commits; count++) store.transact(churn, UNTRACKED);
    globalThis.gc();
    return process.memoryUsage().heapUsed;
  };
  const before = heapAfter(10_000);
  // Under 10 bytes for each commit: less than any object.
  expect(heapAfter(50_000) - before).toBeLessThan(500_000);
  while (history.undo().status === 'done');
  expect(list.size).toBe(0);
});

test.each([false, true])(
  'steps past the limit can be collected (others wrote: %s)',
  async (othersWrite) => {
    const { store, list, history, type } = setUp({ limit: 2 }, { retain: 1 });
    const items = range(20).map(() => {
      const item = {};
      list.push(item);
      list.clear();
      if (othersWrite) type('other', UNTRACKED);
      return new WeakRef(item);
    });
    for (const n of range(2)) store.transact(() => list.push(n), UNTRACKED);
    expect(await survivors(items)).toBe(1);
    history.dispose();
    expect(await survivors(items)).toBe(0);
  },
);

test('a disposed history can be collected while its store lives', async () => {
  const store = createStore();
  const use = () => {
    const history = createHistory(store);
    createList(store, 'list').push(1);
    history.dispose();
    return [history, history.snapshot()].map((part) => new WeakRef(part));
  };
  expect([await survivors(use()), store.version]).toEqual([0, 1]);
});
