import { from, take } from 'rxjs';
import { createList, createMap, createStore, createValue } from 'tidelog';
import { expect, test } from 'vitest';
import { failure, range, record, reportedDuring, rollBack } from '../support/helpers.js';

function setUp() {
  const store = createStore();
  return { store, list: createList(store, 'list') };
}

const versionOf = ({ version }) => version;
const itemsOf = (snapshot) => snapshot.toArray();

test('when the middle one of three subscribers writes, all see the same ascending versions', () => {
  const { list } = setUp();
  const first = record(list.snapshot$, versionOf);
  const middle = [];
  list.subscribe(({ version }) => {
    if (version === 1 || version === 2) list.push('answer');
    middle.push(version);
  });
  const last = record(list.snapshot$, versionOf);
  list.push('question');
  expect([first.values, middle, last.values]).toEqual([range(4), range(4), range(4)]);
});

test('a write inside the first emission takes effect at once, and arrives after it', () => {
  const { list } = setUp();
  const events = [];
  list.subscribe(({ version }) => {
    events.push(`start ${version}`);
    if (version === 0) list.push('a');
    events.push(`end ${version} with ${list.size}`);
  });
  expect(events).toEqual(['start 0', 'end 0 with 1', 'start 1', 'end 1 with 1']);
});

test('subscribing during delivery shows each item once', () => {
  const { store, list } = setUp();
  let late = [];
  list.changes$.pipe(take(1)).subscribe(() => {
    list.push('b');
    late = [
      record(list.snapshot$, itemsOf),
      record(list.changes$, ({ changes }) => changes[0].value),
      record(store.commitsSince(0), ({ changes }) => changes[0].value),
    ];
    list.push('c');
  });
  list.push('a');
  expect(late.map(({ values }) => values)).toEqual([
    [
      ['a', 'b'],
      ['a', 'b', 'c'],
    ],
    ['c'],
    ['a', 'b', 'c'],
  ]);
});

test('subscribing inside a transaction that then fails shows nothing uncommitted', () => {
  const { store, list } = setUp();
  list.push('kept');
  const seen = [];
  rollBack(store, () => {
    list.push('dropped');
    list.subscribe((snapshot) => seen.push(snapshot.toArray()));
  });
  list.push('later');
  expect(seen).toEqual([['kept'], ['kept', 'later']]);
});

test('a subscriber that leaves during delivery gets nothing more, and the others go on', () => {
  const { list } = setUp();
  list.subscribe(({ version }) => version === 2 && leaver.stop());
  const leaver = record(list.snapshot$, versionOf);
  const stayer = record(list.snapshot$, versionOf);
  for (const item of range(3)) list.push(item);
  expect([leaver.values, stayer.values]).toEqual([range(2), range(4)]);
});

test('50,000 subscribers leave in any order, and those that stay are called in theirs', () => {
  const { list } = setUp();
  const called = [];
  const subscriptions = range(50_000).map((n) => list.changes$.subscribe(() => called.push(n)));
  for (const n of range(50_000)) {
    const leaver = (n * 7919) % 50_000;
    if (leaver % 10_000 > 0) subscriptions[leaver].unsubscribe();
  }
  list.push('a');
  expect(called).toEqual([0, 10_000, 20_000, 30_000, 40_000]);
});

test('a subscriber that throws is reported, and harms neither the writer nor the others', async () => {
  const { list } = setUp();
  list.subscribe(({ version }) => {
    if (version > 0) throw failure;
  });
  const other = record(list.snapshot$, versionOf);
  const errors = await reportedDuring(() => {
    list.push('a');
    list.push('b');
  });
  expect(errors).toEqual([failure, failure]);
  expect(other.values).toEqual(range(3));
});

test('a teardown that throws is reported, and the other streams still complete', async () => {
  const { store, list } = setUp();
  list.snapshot$.subscribe().add(() => {
    throw failure;
  });
  const other = record(list.snapshot$);
  expect(await reportedDuring(() => store.close())).toHaveLength(1);
  expect(other.completed).toBe(true);
});

test('a subscriber of one collection finds the others of that commit already moved', () => {
  const store = createStore();
  const todo = createMap(store, 'todo', { initial: [['a', 1]] });
  const done = createMap(store, 'done');
  const sizes = record(todo.changes$, () => [todo.size, done.size, store.version]);
  todo.moveTo(done, 'a');
  expect(sizes.values).toEqual([[0, 1, 1]]);
});

test("RxJS's from takes a collection", () => {
  const count = createValue(createStore(), 'count', { initial: 1 });
  const seen = record(from(count));
  count.set(2);
  expect(seen.values).toEqual([1, 2]);
});
