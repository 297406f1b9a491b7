import { BehaviorSubject } from 'rxjs';
import { createList, createMap, createStore, createValue, derive, view } from 'tidelog';
import { expect, test, vi } from 'vitest';
import {
  failure,
  range,
  record,
  reportedDuring,
  rollBack,
  survivors,
  thrownBy,
} from '../support/helpers.js';

function setUp(initial, options) {
  const store = createStore(options);
  return { store, list: createList(store, 'list', { initial }) };
}

const textOf = (snapshot) => snapshot.toArray().join('');

test('a transaction over several sources, under a diamond of views, is one emission', () => {
  const { store, list } = setUp([1, 2]);
  const names = createMap(store, 'names', { initial: [[1, 'a']] });
  const test = createValue(store, 'test', { initial: () => true });
  const shown = view(list).filter(test);
  const named = shown.join(names, (n) => n).map(([, name]) => name ?? '?');
  const seen = record(
    derive([named, shown.count(), shown.sum((n) => n)], (a, b, c) => `${textOf(a)} ${b} ${c}`)
      .snapshot$,
  );
  store.transact(() => {
    list.push(3, 4);
    names.set(3, 'c');
    test.set((n) => n > 1);
    expect(textOf(named.snapshot())).toBe('a?');
  });
  rollBack(store, () => list.clear());
  expect(seen.values).toEqual(['a? 2 3', '?c? 3 9']);
});

test('changes that cancel out emit nothing', () => {
  const { store, list } = setUp([1, 1, 2]);
  const all = view(list).map((n) => n);
  const [snapshots, changes] = [record(all.snapshot$), record(all.changes$)];
  store.transact(() => [list.push(3), list.removeAt(3)]);
  list.move(0, 1);
  expect([snapshots.values.length, changes.values]).toEqual([1, []]);
});

test('an entry that goes and comes back in one commit keeps its mapped and joined results', () => {
  const { store, list } = setUp([1, 2]);
  const map = createMap(store, 'map');
  const seen = [view(list).map((n) => ({ n })), view(list).join(map, (n) => n)].map((chain) =>
    record(chain.snapshot$),
  );
  store.transact(() => [list.set(0, 9), list.set(0, 1)]);
  store.transact(() => [list.clear(), list.push(1, 2)]);
  expect(seen.map(({ values }) => values.length)).toEqual([1, 1]);
});

test('a search that resets the window never shows the old search in the new window', () => {
  const { list } = setUp(range(8, 1));
  const [test, window] = [new BehaviorSubject(() => true), new BehaviorSubject([0, 2])];
  test.subscribe(() => window.next([0, 2]));
  window.next([2, 4]);
  const seen = record(view(list).filter(test).slice(window).snapshot$, textOf);
  test.next((n) => n % 2 === 0);
  expect(seen.values).toEqual(['34', '24']);
});

test('a BehaviorSubject that changes inside a transaction takes effect at its end', () => {
  const { store, list } = setUp([1, 2]);
  const test = new BehaviorSubject((n) => n % 2 === 1);
  const seen = record(view(list).filter(test).snapshot$, textOf);
  store.transact(() => [test.next((n) => n % 2 === 0), list.replaceAll([3, 4])]);
  rollBack(store, () => [list.clear(), test.next(() => true)]);
  expect(seen.values).toEqual(['1', '4', '34']);
});

test('a feedback loop through a BehaviorSubject is stopped', async () => {
  const window = new BehaviorSubject([0, 1]);
  const page = view(setUp([0, 1]).list).slice(window);
  const flip = (snapshot) => window.next([1 - snapshot.at(0), 2 - snapshot.at(0)]);
  expect(await reportedDuring(() => page.subscribe(flip))).toMatchObject([{ code: 'RUNAWAY' }]);
});

test('a subscriber that writes or pulls makes no other skip or repeat a version', () => {
  const { list } = setUp([]);
  const sorted = view(list).sort();
  const pulled = [];
  list.changes$.subscribe(({ version }) => {
    if (version < 3) list.push(9 - version);
    pulled.push(textOf(sorted.snapshot()));
  });
  const [snapshots, changes] = [record(sorted.snapshot$, textOf), record(sorted.changes$)];
  list.push(9);
  expect([pulled, snapshots.values]).toEqual([
    ['89', '789', '789'],
    ['', '9', '89', '789'],
  ]);
  expect(changes.values.map((set) => [set.version, set.changes])).toStrictEqual(
    [9, 8, 7].map((value, index) => [
      index + 1,
      [{ type: 'add', index: 0, key: undefined, value }],
    ]),
  );
});

test('views of one BehaviorSubject move together, even for its earlier subscribers', () => {
  const { list } = setUp([1, 2, 3]);
  const test = new BehaviorSubject(() => true);
  const both = derive(
    [view(list).filter(test), view(list).filter(test).count()],
    (a, n) => `${textOf(a)} ${n}`,
  );
  const pulled = record(test, () => both.snapshot());
  test.next((n) => n > 1);
  const seen = record(both.snapshot$);
  test.next((n) => n > 2);
  expect([pulled.values, seen.values]).toEqual([
    ['123 3', '23 2', '3 1'],
    ['23 2', '3 1'],
  ]);
  test.error(failure);
  expect(seen.error).toBe(failure);
});

test('one change among 100,000 rows makes under 100 calls, and none once all have left', () => {
  const store = createStore();
  const map = createMap(store, 'map', { initial: range(100_000).map((n) => [n, n]) });
  const names = createMap(store, 'names');
  let calls = 0;
  const counted =
    (callback) =>
    (...args) => {
      calls++;
      return callback(...args);
    };
  const sorted = view(map)
    .filter(counted((n) => n % 10 > 0))
    .map(counted((n) => -n))
    .sort(counted((a, b) => a - b));
  const sources = [
    sorted.slice(0, 50).join(
      names,
      counted((n) => n),
    ),
    sorted.groupBy(counted((n) => n % 7)),
    sorted.sum(counted((n) => n)),
  ];
  const subscribers = range(30).map((n) => record(sources[n % 3].snapshot$));
  calls = 0;
  map.set(61_803, 200_001);
  expect([subscribers.every(({ values }) => values.length === 2), calls < 100]).toEqual([
    true,
    true,
  ]);
  for (const { stop } of subscribers) stop();
  calls = 0;
  map.set(7, 200_002);
  expect(calls).toBe(0);
  expect([sources[0].snapshot().at(0)[0], calls < 100]).toEqual([-200_002, true]);
});

test('a pulled view catches up from the log, and rebuilds only if its own commits have left', () => {
  const { store, list } = setUp(range(100), { retain: 2 });
  const other = createList(store, 'other');
  const test = vi.fn(() => true);
  const count = view(list).filter(test).count();
  const callsAfter = (...targets) => {
    for (const target of targets) target.push(0);
    test.mockClear();
    expect(count.snapshot()).toBe(list.size);
    return test.mock.calls.length;
  };
  expect([
    callsAfter(),
    callsAfter(other, other, other, list, list),
    callsAfter(list, other, other),
  ]).toEqual([100, 2, 103]);
});

test('after the last unsubscribe a view can be collected', async () => {
  const { store, list } = setUp([1]);
  const [map, window] = [createMap(store, 'map'), new BehaviorSubject([0, 1])];
  const use = (stream) => {
    const keyOf = (n) => n;
    const chain = view(list).sortBy(keyOf).slice(window).join(map, keyOf);
    record(chain[stream]).stop();
    return new WeakRef(keyOf);
  };
  expect(await survivors([use('snapshot$'), use('changes$')])).toBe(0);
  expect([window.observed, list.size, map.size]).toEqual([false, 1, 0]);
});

test("a callback that throws errors that view's streams alone, and the view recovers", () => {
  const { list } = setUp([1]);
  const all = view(list).map((n) => n);
  const fussy = () =>
    all.filter((n) => {
      if (n === 2) throw failure;
      return true;
    });
  const [watched, pulled] = [fussy().sort(), fussy()];
  const seen = [watched.snapshot$, watched.changes$, all.snapshot$].map((stream) => record(stream));
  pulled.snapshot();
  list.push(2);
  expect(seen.map(({ error }) => error)).toEqual([failure, failure, undefined]);
  expect([thrownBy(() => watched.snapshot()), list.size]).toEqual([failure, 2]);
  list.set(1, 3);
  expect([watched, pulled].map((chain) => textOf(chain.snapshot()))).toEqual(['13', '13']);
});

test('a view ends with its collection, whatever its arguments do', () => {
  const { list } = setUp([1]);
  const shown = view(list).filter(new BehaviorSubject(() => true));
  const seen = [
    record(shown.snapshot$, textOf),
    record(shown.changes$, ({ changes }) => changes.length),
  ];
  list.dispose();
  expect([...seen, record(shown.changes$)]).toMatchObject([
    { values: ['1', ''], completed: true },
    { values: [1], completed: true },
    { values: [], completed: true },
  ]);
});

test('a new order for 100,000 rows reaches changes$ as moves', () => {
  const { list } = setUp(range(100_000));
  const compare = new BehaviorSubject((a, b) => a - b);
  const seen = record(
    view(list).sort(compare).changes$,
    ({ changes }) => changes.filter(({ type }) => type === 'move').length,
  );
  compare.next((a, b) => b - a);
  expect(seen.values).toEqual([99_999]);
});
