import fc from 'fast-check';
import { BehaviorSubject } from 'rxjs';
import {
  createList,
  createMap,
  createMultiset,
  createSortedMap,
  createStore,
  createValue,
  view,
} from 'tidelog';
import { expect, test, vi } from 'vitest';
import { expectThrow, range, record } from '../support/helpers.js';

function setUp(initial) {
  const store = createStore();
  return { store, map: createMap(store, 'map', { initial: Object.entries(initial) }) };
}

const listOf = (initial) => createList(createStore(), 'list', { initial });
const textOf = (snapshot) => snapshot.toArray().join('');
const changesOf = (source) =>
  record(source.changes$, ({ changes }) => changes.map(({ type, key }) => `${type} ${key}`)).values;

test('editing an unrelated field of a tied row does not move it', () => {
  const { map } = setUp({ a: { due: 1 }, b: { due: 1 }, c: { due: 1 } });
  const views = [view(map).sortBy(({ due }) => [due]), view(map).sort((x, y) => x.due - y.due)];
  const changes = views.map(changesOf);
  map.patch('b', { note: 'Edited' });
  expect(changes).toEqual([[['update b']], [['update b']]]);
});

test.each([false, true])(
  'NaN and undefined sort keys go last, and can leave (descending: %s)',
  (descending) => {
    const { map } = setUp({ n: Number.NaN, u: undefined, a: 1, z: null, b: 2 });
    const keys = view(map)
      .sortBy((n) => n, { descending })
      .map((_, key) => key);
    const seen = record(keys.snapshot$, textOf);
    map.set('a', Number.NaN);
    map.delete('n');
    map.set('u', 1.5);
    expect(seen.values).toEqual(
      descending ? ['bazun', 'bzuna', 'bzua', 'buza'] : ['abzun', 'bzuna', 'bzua', 'ubza'],
    );
  },
);

test('a comparator that gives NaN strands no row', () => {
  const list = listOf(range(200).map((n) => (n % 7 === 0 ? Number.NaN : (n * 37) % 101)));
  const sorted = record(view(list).sort((a, b) => a - b).snapshot$);
  while (list.size > 0) {
    list.set(list.size >> 1, list.size % 3 ? list.size : undefined);
    list.removeAt(list.size >> 2);
    expect(sorted.values.at(-1).toArray().sort()).toEqual(list.toArray().sort());
  }
});

test.each([
  [[0, 2], 0, ['ab', 'bc', 'cd', 'd', '']],
  [[-2], -1, ['cd', 'bc', 'ab', 'a', '']],
])('deleting from the window %j refills it', (bounds, index, texts) => {
  const list = listOf('abcd');
  const seen = record(view(list).slice(...bounds).snapshot$, textOf);
  while (list.size > 0) list.splice(index, 1);
  expect(seen.values).toEqual(texts);
});

test("a value is a view's only item, and a window past it is empty", () => {
  const all = view(createValue(createStore(), 'value', { initial: 'a' }));
  expect([all, all.slice(1), all.slice(0, 0)].map((part) => textOf(part.snapshot()))).toEqual([
    'a',
    '',
    '',
  ]);
});

test('scrolling a window changes only its ends', () => {
  const { map } = setUp({ a: 1, b: 2, c: 3, d: 4 });
  const window = new BehaviorSubject([0, 3]);
  const changes = changesOf(view(map).slice(window));
  for (const bounds of [
    [1, 4],
    [1, 9],
    [0, 3],
  ])
    window.next(bounds);
  expect(changes).toEqual([
    ['remove a', 'add d'],
    ['remove d', 'add a'],
  ]);
});

test('sorting by a field that a later map drops still emits the new order', () => {
  const { map } = setUp({ a: { due: 1, name: 'A' }, b: { due: 2, name: 'B' } });
  const seen = record(
    view(map)
      .sortBy(({ due }) => due)
      .map(({ name }) => name).snapshot$,
    textOf,
  );
  map.patch('a', { due: 1.5 });
  map.patch('a', { due: 3 });
  expect(seen.values).toEqual(['AB', 'BA']);
});

test.each([
  ['a Date', () => new Date(0)],
  ['a class instance', () => new URL('a:b')],
])('replacing %s reaches every view', (_, create) => {
  const { map } = setUp({ a: create() });
  const all = view(map)
    .filter(() => true)
    .sort(() => 0)
    .slice(0, 1)
    .map((item) => item);
  const seen = [
    record(all.snapshot$, (list) => list.at(0)),
    record(all.join(map, () => 'a').snapshot$, (list) => list.at(0)[1]),
    record(all.groupBy(() => 1).snapshot$, (groups) => groups.get(1).at(0)),
  ];
  map.set('a', create());
  for (const { values } of seen) expect(values[1]).toBe(map.get('a'));
});

test.each([1e20, Infinity, -Infinity, Number.NaN, Number.MAX_VALUE])(
  'a sum is right again after %d has come and gone',
  (amount) => {
    const list = listOf([0.25, 1]);
    const seen = record(view(list).sum((n) => n).snapshot$);
    list.push(amount, amount);
    list.splice(2);
    expect(seen.values).toEqual([1.25, amount + amount, 1.25]);
  },
);

test('a sum of two doubles is what JavaScript gives', () => {
  fc.assert(
    fc.property(fc.double(), fc.double(), (a, b) => {
      expect(
        view(listOf([a, b]))
          .sum((n) => n)
          .snapshot(),
      ).toBe(0 + a + b);
    }),
    { numRuns: 2000 },
  );
});

test('a join follows both sides, and touches only the rows that match', () => {
  const { store, map } = setUp({ a: 'Ann', b: 'bob', c: 'ann' });
  const people = createMap(store, 'people', { normalizeKey: (name) => name.toLowerCase() });
  const keyOf = vi.fn((name) => name);
  const joined = view(map).join(people, keyOf);
  const changes = changesOf(joined);
  const untouched = joined.snapshot().at(1);
  keyOf.mockClear();
  people.set('ANN', 1);
  people.set('cy', 2);
  expect([keyOf.mock.calls, joined.snapshot().at(1) === untouched]).toEqual([[], true]);
  map.set('c', 'cy');
  people.delete('ann');
  expect(changes).toEqual([['update a', 'update c'], ['update c'], ['update a']]);
  expect(joined.snapshot().toArray()).toEqual([
    ['Ann', undefined],
    ['bob', undefined],
    ['cy', 2],
  ]);
});

test('a join key of null or undefined matches nothing, and never reaches a comparator', () => {
  const { store, map } = setUp({ a: null, b: undefined, c: 0 });
  const people = createSortedMap(store, 'people', {
    compare: (a, b) => a - b,
    initial: [[0, 'R']],
  });
  const seen = record(
    view(map)
      .join(people, (id) => id)
      .map(([, name]) => name ?? '-').snapshot$,
    textOf,
  );
  map.set('a', 0);
  map.set('c', null);
  expect(seen.values).toEqual(['--R', 'R-R', 'R--']);
});

test('a sum rounds once', () => {
  const sumOf = (sign) =>
    view(listOf([2 ** 53, 1, 2 ** -100]))
      .sum((n) => sign * n)
      .snapshot();
  expect([sumOf(1), sumOf(-1)]).toEqual([2 ** 53 + 2, -(2 ** 53) - 2]);
});

test('an error names the collection, the operator and the key', () => {
  const total = view(setUp({ a: 1, b: undefined }).map).sum((n) => n);
  expect(expectThrow(() => total.snapshot(), 'INVALID_ARGUMENT').message).toBe(
    'Map "map", sum of a view: the amount for key "b" must be a number, but is undefined.',
  );
});

test('untouched groups and mapped items stay the same, through a new filter too', () => {
  const list = listOf([1, 2, 3, 4]);
  const test = new BehaviorSubject(() => true);
  const groups = view(list)
    .filter(test)
    .map((n) => ({ n }))
    .groupBy(({ n }) => n % 2);
  const seen = record(groups.snapshot$);
  list.push(6);
  test.next((n) => n !== 2);
  test.next((n) => n !== 2);
  expect(seen.values.map((map) => [map.get(0).size, map.get(1) === seen.values[0].get(1)])).toEqual(
    [
      [2, true],
      [3, true],
      [2, true],
    ],
  );
  expect(Object.isFrozen(groups.snapshot().get(1).at(0))).toBe(true);
});

test("a multiset's values are its counts, keyed by item", () => {
  const bag = createMultiset(createStore(), 'bag', { initial: 'aba' });
  expect(
    textOf(
      view(bag)
        .map((count, item) => item + count)
        .snapshot(),
    ),
  ).toBe('a2b1');
});

test.each([
  ['an array as the source', () => view([1])],
  ['a test that is no function', (all) => all.filter('done')],
  ['an observable without a value', (all) => all.filter(all.snapshot$)],
  ['an async test', (all) => all.filter(async () => false).snapshot()],
  ['a bound that is no number', (all) => all.slice('1')],
  ['a window that is not live', (all) => all.slice([0, 1])],
  ['an unknown option', (all) => all.sortBy((n) => n, { desc: true })],
  ['a join with a list', (all, list) => all.join(list, (n) => n)],
  ['a join with another store', (all) => all.join(setUp({}).map, (n) => n)],
  ['a sort key without an order', (all) => all.sortBy(() => ({})).snapshot()],
  ['an amount that is no number', (all) => all.sum(String).snapshot()],
  ['a callback that writes', (all, list) => all.map(() => list.clear()).snapshot()],
])('%s is refused', (_, use) => {
  const list = listOf([1, 2]);
  expectThrow(() => use(view(list), list), 'INVALID_ARGUMENT');
});

test('flatMap changes only the elements that differ, and flattens one level as Array does', () => {
  const { map } = setUp({ a: ['x', 'y', 'z'], b: 'lone', c: [[1]], d: [] });
  const all = view(map).flatMap((value) => structuredClone(value));
  expect(all.snapshot().toArray()).toEqual(['x', 'y', 'z', 'lone', [1]]);
  const changes = changesOf(all);
  map.set('a', ['x', 'z']);
  map.set('a', ['x', 'z']);
  map.set('a', ['w', 'x', 'z']);
  map.set('d', ['new']);
  expect(changes).toEqual([['remove a'], ['add a'], ['add d']]);
});

test('distinct keeps the first of each, and the next takes its own place when that leaves', () => {
  const list = listOf([...'abacb']);
  const texts = record(view(list).distinct().snapshot$, textOf);
  list.push('c');
  list.removeAt(0);
  list.removeAt(1);
  expect(texts.values).toEqual(['abc', 'bac', 'bc']);
  expectThrow(() => view(list).distinct('name'), 'INVALID_ARGUMENT');
});

test('concat emits once for a move between its sides, and completes when both have ended', () => {
  const { store, map: todo } = setUp({ a: 'a', b: 'b' });
  const done = createMap(store, 'done', { initial: [['c', 'c']] });
  const texts = record(view(todo).concat(view(done)).snapshot$, textOf);
  todo.moveTo(done, 'a');
  todo.dispose();
  done.set('d', 'd');
  expect([texts.values, texts.completed]).toEqual([['abc', 'bca', 'ca', 'cad'], false]);
  done.dispose();
  expect(texts.completed).toBe(true);
  for (const other of [done, [], view(listOf([]))])
    expectThrow(() => view(done).concat(other), 'INVALID_ARGUMENT');
});

test("sortBy's compare orders the keys, stably, and never gets a missing one", () => {
  const names = ['b', null, 'a10', 'A2', undefined, 'B'];
  const { compare } = new Intl.Collator('en', { numeric: true, sensitivity: 'base' });
  const all = view(listOf(names.map((name) => ({ name }))));
  const sorted = (options) =>
    all
      .sortBy(({ name }) => name, options)
      .map(({ name }) => name)
      .snapshot()
      .toArray();
  expect(sorted({ compare })).toEqual(['A2', 'a10', 'b', 'B', null, undefined]);
  expect(sorted({ compare, descending: true })).toEqual(['b', 'B', 'a10', 'A2', null, undefined]);
  expectThrow(() => sorted({ compare: 'en' }), 'INVALID_ARGUMENT');
  expectThrow(() => sorted({ compare: (a, b) => a > b }), 'INVALID_ARGUMENT');
});

test.each([
  ['few', 20, 20],
  ['many', 4000, 5000],
])(
  'a new filter with %s differences calls later links only on rows that pass',
  (_, shift, most) => {
    const list = listOf(range(10_000).map((n) => (n * 7919) % 10_000));
    const within = (start) => vi.fn((n) => n >= start && n < start + 5000);
    const test = new BehaviorSubject(within(0));
    const [converted, compared] = [[], []];
    const top = view(list)
      .filter(test)
      .map((n) => converted.push(n) && n)
      .sort((a, b) => compared.push(a, b) && a - b)
      .slice(0, 2);
    const seen = record(top.snapshot$, (page) => page.toArray());
    converted.length = compared.length = 0;
    test.next(within(shift));
    expect([seen.values[1], test.value.mock.calls.length]).toEqual([[shift, shift + 1], 10_000]);
    expect([converted.length, compared.filter((n) => n < shift)]).toEqual([shift, []]);
    expect(compared.length).toBeLessThan(most * 40);
  },
);

test('a large sort is stable, whether its rows come shuffled, in order or reversed', () => {
  for (const order of [(n) => (n * 7919) % 1000, (n) => n, (n) => 1000 - n]) {
    const items = range(1000).map((n) => ({ n, key: order(n) >> 3 }));
    const sorted = view(listOf(items)).sortBy(({ key }) => key);
    expect(sorted.snapshot().toArray()).toEqual(items.toSorted((a, b) => a.key - b.key));
  }
});

test('rows that share a key keep their results when a new filter rebuilds them', () => {
  const { map } = setUp(Object.fromEntries(range(100).map((n) => [n, [...'abc']])));
  const test = new BehaviorSubject((letter) => letter !== 'a');
  const convert = vi.fn((letter) => ({ letter }));
  const rows = view(map)
    .flatMap((letters) => [...letters])
    .filter(test)
    .map(convert);
  const types = record(rows.changes$, ({ changes }) => changes.map(({ type }) => type));
  convert.mockClear();
  test.next((letter) => letter === 'c');
  test.next(() => true);
  expect(types.values).toEqual([Array(100).fill('remove'), Array(200).fill('add')]);
  expect(convert).toHaveBeenCalledTimes(200);
});
