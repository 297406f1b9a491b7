import { BehaviorSubject } from 'rxjs';
import {
  createHistory,
  createList,
  createMap,
  createStore,
  derive,
  optimistic,
  view,
} from 'tidelog';
import { persist } from 'tidelog/persist';
import { beforeEach, expect, test, vi } from 'vitest';
import { holdSlices } from '../replicate/optimistic/network.js';
import { pair } from '../replicate/optimistic/support.js';
import { expectCode, expectThrow, failure, range, record, survivors } from '../support/helpers.js';
import { memoryBackend } from '../support/memory-backend.js';

beforeEach(holdSlices);

function setUp(initial, options) {
  const store = createStore(options);
  const rows = createMap(store, 'rows', { initial: Object.entries(initial) });
  return { store, rows, groups: view(rows).groupBy(({ g }) => g) };
}

const listOf = (initial) => createList(createStore(), 'list', { initial });
const arrayOf = (source) => source.snapshot().toArray();
const figures = (all) => ({
  n: all.count(),
  mean: all.average(({ x }) => x),
  low: all.min(({ x }) => x),
  high: all.max(({ x }) => x),
});

test('Dates and arrays are keys by content, and nothing else is mistaken for them', () => {
  const [object, symbol] = [{}, Symbol('s')];
  const make = () => [
    ...[new Date(0), [new Date(0)], [0], ['0'], [0n], [[0]], [], [[]], [''], [null], [undefined]],
    ...[['a', 'b'], ['a,b'], ['a","b'], [object], [symbol], [Number.NaN], '\0[]', '[]', 0, object],
  ];
  const keys = [...make(), ...make(), [-0], {}, [{}], [Symbol('s')]];
  const all = view(listOf(range(keys.length)));
  const groups = all.groupBy((index) => keys[index]);
  const sizes = [...make().map((_, index) => (index === 2 ? 3 : 2)), 1, 1, 1];
  expect(Array.from(groups.snapshot().values(), ({ size }) => size)).toEqual(sizes);
  expect(all.distinct((index) => keys[index]).snapshot().size).toBe(sizes.length);
  const second = [1, 1 + make().length];
  expect([arrayOf(groups.of([new Date(0)])), [...groups.snapshot().get([new Date(0)])]]).toEqual([
    second,
    second,
  ]);
});

test('a group is empty until its first row comes, and again when its last has gone', () => {
  const { rows, groups } = setUp({ a: { g: 1 } });
  const second = groups.of(2);
  const changes = record(second.changes$, (set) => set.changes.map(({ type, key }) => type + key));
  rows.patch('a', { x: 1 });
  rows.patch('a', { g: 2 });
  rows.set('b', { g: 2 });
  rows.clear();
  rows.set('c', { g: 2 });
  expect(changes.values).toEqual([['adda'], ['addb'], ['removeb', 'removea'], ['addc']]);
  rows.dispose();
  expect(changes.completed).toBe(true);
});

test('a write neither computes nor rebuilds the views of other groups, however long they were idle', () => {
  const { rows, groups } = setUp(Object.fromEntries(range(300).map((n) => [n, { g: n % 3 }])), {
    retain: 2,
  });
  const test = vi.fn(() => true);
  const idle = record(groups.of(0).filter(test).count().snapshot$);
  const busy = record(groups.of(1).snapshot$);
  test.mockClear();
  for (const x of range(20)) rows.patch('1', { x });
  expect([test.mock.calls.length, idle.values, busy.values.length]).toEqual([0, [100], 21]);
  rows.set('new', { g: 0 });
  expect([test.mock.calls.length, idle.values]).toEqual([1, [100, 101]]);
});

test('a group that is only pulled catches up by its own changes', () => {
  const { rows, groups } = setUp(Object.fromEntries(range(30).map((n) => [n, { g: n % 3 }])));
  record(groups.of(1).snapshot$);
  const test = vi.fn(() => true);
  const count = groups.of(0).filter(test).count();
  count.snapshot();
  test.mockClear();
  for (const key of ['0', '1', '3', '2', '6']) rows.patch(key, { x: 1 });
  expect([count.snapshot(), test.mock.calls.length]).toEqual([10, 3]);
});

test('two groups and their totals change together when a row goes from one to the other', () => {
  const { rows, groups } = setUp({ a: { g: 1, x: 1 }, b: { g: 2, x: 2 } });
  const sources = [groups.of(1), groups.of(2), groups.aggregate(figures), groups];
  const sizes = record(derive(sources, (...all) => all.map(({ size }) => size)).snapshot$);
  rows.patch('a', { g: 2 });
  expect(sizes.values).toEqual([
    [1, 1, 2, 2],
    [0, 2, 1, 1],
  ]);
});

test('a key that throws errors every view of the grouping, and they work again once it is gone', () => {
  const { rows, groups } = setUp({ a: { g: 1, x: 1 } });
  const views = [groups.of(1), groups.of(2), groups.aggregate(figures), groups];
  const seen = views.map(({ snapshot$ }) => record(snapshot$));
  rows.set('bad', null);
  expect(seen.map(({ error }) => error instanceof TypeError)).toEqual([true, true, true, true]);
  rows.set('bad', { g: 2, x: 1 });
  expect(views.map((one) => one.snapshot().size)).toEqual([1, 1, 2, 2]);
});

test('a group that nobody holds or observes can be collected', async () => {
  const { groups } = setUp({ a: { g: 1 } });
  record(groups.of(2).snapshot$);
  const references = range(5).map(() => {
    const one = groups.of(1);
    record(one.snapshot$).stop();
    return new WeakRef(one.snapshot());
  });
  expect(await survivors(references)).toBe(0);
});

test('a grouping keeps no more changes than it has rows, however few groups they went to', () => {
  const { rows, groups } = setUp({}, { retain: 40 });
  const write = (count) => rows.setAll(range(count).map((key) => [key, { g: key % 2 }]));
  write(9000);
  const seen = record(groups.snapshot$, () => undefined);
  const amountOf = vi.fn(() => 1);
  const pulled = groups.aggregate((group) => ({ n: group.sum(amountOf) }));
  pulled.snapshot();
  for (const _ of range(4)) write(4000);
  amountOf.mockClear();
  // It rebuilds from 9,000 rows, since the 16,000 changes are no longer all there.
  pulled.snapshot();
  expect([amountOf.mock.calls.length, seen.values.length]).toEqual([9000, 5]);
});

test('an array key cannot be changed through the map', () => {
  const groups = view(listOf([1])).groupBy((n) => [n]);
  expect([...groups.snapshot().keys()].map(Object.isFrozen)).toEqual([true]);
});

test('the callback of aggregate runs once, and a record stays the same while its fields do', () => {
  const { rows, groups, store } = setUp({ a: { g: 1, x: 1 }, b: { g: 2, x: 2 } }, { retain: 1 });
  const describe = vi.fn(figures);
  const totals = groups.aggregate(describe);
  const [first, second] = arrayOf(totals);
  expect(Object.isFrozen(first)).toBe(true);
  for (const note of range(3)) rows.patch('a', { note });
  expect(arrayOf(totals)[0]).toBe(first);
  const changes = record(totals.changes$, (set) => set.changes.map(({ type, key }) => type + key));
  store.transact(() => range(200).map((x) => rows.set(x, { g: 1, x })));
  expect(arrayOf(totals)[1]).toBe(second);
  expect([changes.values, describe.mock.calls.length]).toEqual([[['update1']], 1]);
});

test('a transaction of many rows costs calls for those rows alone, even with few groups', () => {
  const { store, rows, groups } = setUp(
    Object.fromEntries(range(2000).map((n) => [n, { g: n % 2 }])),
  );
  const amountOf = vi.fn(() => 1);
  record(groups.aggregate((group) => ({ sum: group.sum(amountOf) })).snapshot$);
  amountOf.mockClear();
  store.transact(() => range(100).map((n) => rows.patch(`${n}`, { x: 1 })));
  expect(amountOf).toHaveBeenCalledTimes(100);
});

test('min and max follow when the extreme leaves, and skip what has no order', () => {
  const list = listOf([null, 3, Number.NaN, 9, 1, undefined, 9]);
  const ends = view(list).aggregate((all) => ({ low: all.min((x) => x), high: all.max((x) => x) }));
  const seen = record(ends.snapshot$, Object.values);
  for (const gone of [9, 9, 1, 3]) list.removeAt(list.indexOf(gone));
  list.push(new Date(5), new Date(Number.NaN), new Date(7));
  list.set(3, new Date(5));
  expect(seen.values).toEqual([
    [1, 9],
    [1, 3],
    [3, 3],
    [undefined, undefined],
    [new Date(5), new Date(7)],
  ]);
});

test('an average does not drift, and is undefined without rows', () => {
  const list = listOf([{ x: 0.1 }, { x: 0.3 }]);
  const all = view(list).aggregate(figures);
  const seen = record(all.snapshot$);
  for (const x of [1e30, Infinity, Number.NaN, ...range(500).map((n) => n / 7)]) {
    list.push({ x });
    list.removeAt(2);
  }
  expect(seen.values.at(-1)).toEqual({ n: 2, mean: (0.1 + 0.3) / 2, low: 0.1, high: 0.3 });
  list.clear();
  expect(all.snapshot()).toStrictEqual({ n: 0, mean: undefined, low: undefined, high: undefined });
});

test('a description that is not a record of measures is refused at once', () => {
  const { rows, groups } = setUp({ a: { g: 1, x: {} } });
  const wrong = [
    undefined,
    (all) => all.count(),
    (all) => ({ mean: all.sum(({ x }) => x) / all.count() }),
    (all) => ({ high: all.max('x') }),
    async (all) => ({ n: all.count() }),
  ];
  for (const source of [groups, view(rows)])
    for (const describe of wrong) expectThrow(() => source.aggregate(describe), 'INVALID_ARGUMENT');
  for (const name of ['sum', 'average', 'min']) {
    const totals = groups.aggregate((all) => ({ x: all[name](({ x }) => x) }));
    expectCode(record(totals.snapshot$).error, 'INVALID_ARGUMENT');
  }
});

test('join follows a grouped aggregate, and refuses any other view', () => {
  const { store, rows, groups } = setUp({ a: { g: 'x' } });
  const issues = createMap(store, 'issues', { initial: Object.entries({ x: 'X', y: 'Y' }) });
  const counts = groups.aggregate((group) => ({ n: group.count() }));
  const joined = view(issues).join(counts, (_, id) => id);
  const seen = record(joined.snapshot$, (all) => all.toArray().map(([, match]) => match?.n));
  rows.set('b', { g: 'y' });
  rows.patch('a', { g: 'y' });
  rows.patch('a', { note: 1 });
  expect(seen.values).toEqual([
    [1, undefined],
    [1, 1],
    [undefined, 2],
  ]);
  const foreign = setUp({}).groups.aggregate(() => ({}));
  for (const other of [view(rows), counts.slice(), groups, foreign])
    expectThrow(() => view(issues).join(other, (_, id) => id), 'INVALID_ARGUMENT');
});

test('groups follow a live filter, undo, a rollback and a load', async () => {
  const backend = memoryBackend();
  const build = () => {
    const { store, rows } = setUp({});
    const test = new BehaviorSubject(() => true);
    const groups = view(rows)
      .filter(test)
      .groupBy(({ g }) => g);
    const both = derive([groups.of(1), groups.aggregate(figures)], (one, all) => [
      one.size,
      all.toArray().map(({ high }) => high),
    ]);
    return { store, rows, test, seen: record(both.snapshot$) };
  };
  const { store, rows, test, seen } = build();
  const saving = await persist(store, backend);
  const history = createHistory(store);
  rows.setAll(range(300).map((x) => [x, { g: x % 2, x }]));
  rows.delete(299);
  history.undo();
  const write = () => rows.set('top', { g: 1, x: 999 });
  await expect(optimistic(store, write, () => Promise.reject(failure))).rejects.toBe(failure);
  test.next(({ x }) => x < 2);
  const all = [150, [298, 299]];
  expect(seen.values.slice(1)).toEqual([
    all,
    [149, [298, 297]],
    all,
    [151, [298, 999]],
    all,
    [1, [0, 1]],
  ]);

  await saving.close();
  const reopened = build();
  await persist(reopened.store, backend);
  expect(reopened.seen.values).toEqual([[0, []], all]);
});

test('on an optimistic replica totals show pending writes, and lose refused ones', async () => {
  const { writer, client } = await pair();
  const byTitle = view(client.cards).groupBy(({ title }) => title);
  const votes = byTitle.aggregate((group) => ({ votes: group.sum((card) => card.votes) }));
  const seen = record(votes.snapshot$, (all) => all.at(0).votes);
  client.cards.update('a', (card) => void card.votes++);
  writer.cards.patch('a', { votes: 9 });
  await client.sync();
  expect([seen.values, arrayOf(byTitle.of('A'))]).toEqual([[5, 6, 9], [writer.cards.get('a')]]);
});

test.each([
  ['zeros', 0, -0],
  ['Dates', new Date(5), new Date(5)],
  ['arrays', [1], [1]],
])('of two equal %s, min and max give the one whose row is still there', (_, first, second) => {
  for (const gone of [0, 1]) {
    const list = listOf([{ x: first }, { x: second }]);
    const all = view(list).aggregate((rows) => ({
      n: rows.count(),
      low: rows.min(({ x }) => x),
      high: rows.max(({ x }) => x),
    }));
    all.snapshot();
    list.removeAt(gone);
    expect(all.snapshot().low).toBe(list.at(0).x);
    expect(all.snapshot().high).toBe(list.at(0).x);
  }
});

test.each([[[0, -0]], [[-0, 0]]])('min and max of %o are as Math gives them', (zeros) => {
  const all = view(listOf(zeros.map((x) => ({ x })))).aggregate(figures);
  expect(all.snapshot()).toMatchObject({ low: Math.min(...zeros), high: Math.max(...zeros) });
});
