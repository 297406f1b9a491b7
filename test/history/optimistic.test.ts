import fc from 'fast-check';
import {
  createHistory,
  createList,
  createMap,
  createMultiset,
  createQueue,
  createSet,
  createStore,
  createValue,
  optimistic,
  view,
} from 'tidelog';
import { persist } from 'tidelog/persist';
import { expect, test, vi } from 'vitest';
import { z } from 'zod';
import { shownTrails } from '../../src/merge/trail.js';
import { actorOf } from '../../src/store/actor.js';
import { expectRejection, expectThrow, failure, record, rollBack } from '../support/helpers.js';
import { memoryBackend } from '../support/memory-backend.js';
import { createWorld, programsOf } from '../support/world.js';
import { begin, captureErrors } from './requests.js';

const THEIRS = { undoable: false };
const OPEN = { title: 'Bug', status: 'open' };

function setUp(options) {
  const store = createStore();
  const issues = createMap(store, 'issues', { initial: [['a', OPEN]] });
  const history = createHistory(store, options);
  const set = (status, meta) => begin(store, () => issues.patch('a', { status }), meta);
  return { store, issues, history, set, status: () => issues.get('a').status };
}

test('it commits at once, passes the result on, and resolves as the request does', async () => {
  const { store, issues, history } = setUp();
  const save = vi.fn(async () => 'saved');
  const settled = optimistic(store, () => issues.patch('a', { status: 'done' }), save, {
    label: 'Close',
  });
  expect(save.mock.calls).toEqual([[{ title: 'Bug', status: 'done' }]]);
  expect([await settled, store.version]).toEqual(['saved', 1]);
  expect([history.undo().label, issues.get('a')]).toEqual(['Close', OPEN]);
});

test('a failure is rolled back in one commit, keeps what was typed since, and leaves no step', async () => {
  const { store, issues, history, set } = setUp();
  const done = view(issues).filter(({ status }) => status === 'done');
  const sizes = record(done.count().snapshot$);
  const request = set('done', { label: 'Close' });
  store.transact(() => issues.patch('a', { title: 'Typed' }), { label: 'Type' });
  const commits = record(store.commits$);
  await request.fail();
  expect(commits.values).toMatchObject([{ origin: 'rollback', label: 'Close', undoable: false }]);
  expect([issues.get('a'), sizes.values]).toEqual([{ title: 'Typed', status: 'open' }, [0, 1, 0]]);
  expect(history.snapshot().undoLabels).toEqual(['Type']);
  history.undo();
  expect([issues.get('a'), history.dirty.snapshot()]).toEqual([OPEN, false]);
});

test.each([
  ['first fail, second fail', 'open'],
  ['second fail, first fail', 'open'],
  ['first fail, second succeed', 'done'],
  ['second succeed, first fail', 'done'],
  ['first succeed, second fail', 'doing'],
  ['second fail, first succeed', 'doing'],
])('of two overlapping requests, %s: the status is %s', async (order, expected) => {
  const { history, set, status } = setUp();
  const requests = { first: set('doing'), second: set('done') };
  for (const [name, end] of order.split(', ').map((part) => part.split(' ')))
    await requests[name][end]();
  expect(status()).toBe(expected);
  history.undo();
  expect([status(), history.snapshot().canUndo]).toEqual(['open', false]);
});

test('a field that later writes have toggled back is theirs', async () => {
  const { issues, set, status } = setUp();
  const request = set('done');
  for (const next of ['open', 'done']) issues.patch('a', { status: next });
  await request.fail();
  expect(status()).toBe('done');
});

test('a write that repeats the value stands, unless it fails too or is itself rolled back', async () => {
  const { store, issues, set, status } = setUp();
  const [first, second] = [set('done'), set('done')];
  rollBack(store, () => issues.patch('a', { status: 'done' }));
  await first.fail();
  expect(status()).toBe('done');
  await second.fail();
  expect(status()).toBe('open');

  const third = set('done');
  store.transact(() => issues.replaceAll([['a', { title: 'Bug', status: 'done' }]]), THEIRS);
  await third.fail();
  expect(status()).toBe('done');
});

test.each([
  ['fail', 'succeed', 'done'],
  ['fail', 'fail', 'open'],
])('of two sets of equal objects, after %s and %s the status is %s', async (...ends) => {
  const { store, issues } = setUp();
  const requests = [1, 2].map(() =>
    begin(store, () => issues.set('a', { ...OPEN, status: 'done' })),
  );
  issues.patch('a', { title: 'Typed' });
  for (const [index, request] of requests.entries()) await request[ends[index]]();
  expect(issues.get('a')).toEqual({ title: 'Typed', status: ends[2] });
});

test('a repeat is undone with its transaction, whatever comes between it and the change', async () => {
  const { store, issues, history, set } = setUp();
  const request = set('done');
  store.transact(() => {
    issues.patch('a', { title: 'Typed' });
    issues.set('b', OPEN);
    issues.patch('a', { status: 'done' });
  });
  history.undo();
  await request.fail();
  expect(issues.toArray()).toEqual([['a', OPEN]]);
});

test('taking none from a multiset repeats nothing', async () => {
  const store = createStore();
  const bag = createMultiset(store, 'bag', { initial: ['x', 'x'] });
  const request = begin(store, () => bag.delete('x', 2));
  bag.delete('x', 0);
  await request.fail();
  expect(bag.toArray()).toEqual([['x', 2]]);
});

test('a repeated write to a set or a value stands', async () => {
  const store = createStore();
  const [tags, mode] = [createSet(store, 'tags'), createValue(store, 'mode', { initial: 'a' })];
  const write = () => [tags.add('new'), mode.set('b')];
  const [first, second] = [begin(store, write), begin(store, write)];
  await first.fail();
  await second.succeed();
  expect([tags.toArray(), mode.get()]).toEqual([['new'], 'b']);
});

test('a later write stands however it names its key, and however it gives its entries', async () => {
  const store = createStore();
  const users = createMap(store, 'users', { keySchema: z.string().toLowerCase() });
  const tags = createSet(store, 'tags', { schema: z.string().toLowerCase() });
  const request = begin(store, () => [
    users.setAll([...'ABCD'].map((key) => [key, 1])),
    tags.add('UI'),
  ]);
  users.set('A', 2);
  users.setAll(new Map([['B', 1]]).entries());
  users.compareAndSet('C', 1, 2);
  users.compareAndSet('D', 5, 2);
  tags.add('Ui');
  await request.fail();
  expect([Object.fromEntries(users), tags.toArray()]).toEqual([{ a: 2, b: 1, c: 2 }, ['ui']]);
});

test.each(['cancel', 'undo'])(
  'a repeat in a patch that %s takes back no longer stands',
  async (way) => {
    const { issues, history, set } = setUp();
    const request = set('done');
    const typing = history.group();
    issues.patch('a', { ...issues.get('a'), title: 'Typed' });
    if (way === 'cancel') typing.cancel();
    else history.undo();
    await request.fail();
    expect([issues.get('a'), history.snapshot().canUndo]).toEqual([OPEN, false]);
  },
);

test('a patch that repeats one field and changes another stands, and undoes to before the request', async () => {
  const { issues, history, set } = setUp();
  const request = set('done');
  issues.patch('a', { title: 'Typed', status: 'done' });
  await request.fail();
  expect(issues.get('a')).toEqual({ title: 'Typed', status: 'done' });
  history.undo();
  expect([issues.get('a'), history.snapshot().canUndo]).toEqual([OPEN, false]);
});

test('undoing the write that took the key of a failed removal brings the item back', async () => {
  captureErrors();
  const { store, issues, history } = setUp();
  issues.set('b', OPEN);
  const request = begin(store, () => issues.delete('a'));
  issues.set('a', { title: 'New' });
  await request.fail();
  history.undo();
  expect(issues.toArray()).toEqual(['a', 'b'].map((key) => [key, OPEN]));
  history.redo();
  expect(issues.at(1)).toEqual(['a', { title: 'New' }]);
});

test('a save that had overwritten the failed write can still be returned to', async () => {
  const { issues, history, set } = setUp();
  const request = set('doing');
  issues.patch('a', { status: 'done' });
  history.markSaved();
  issues.patch('a', { title: 'Typed' });
  await request.fail();
  history.undo();
  expect(history.dirty.snapshot()).toBe(false);
});

test('a request that a subscriber makes in answer is sent second', async () => {
  const { store, issues, status } = setUp();
  const sent = [];
  const set = (next) =>
    optimistic(
      store,
      () => issues.patch('a', { status: next }),
      () => sent.push(next),
    );
  issues.subscribe(() => status() === 'doing' && set('done'));
  await set('doing');
  expect(sent).toEqual(['doing', 'done']);
});

test('an added item goes with its later edits and their steps, unless it has been set since', async () => {
  const { store, issues, history } = setUp();
  const request = begin(store, () => issues.setAll(['b', 'c'].map((key) => [key, OPEN])));
  issues.patch('b', { title: 'Edited' });
  issues.set('c', { ...OPEN, title: 'Set' });
  await request.fail();
  expect([[...issues.keys()], history.snapshot().undoLabels.length]).toEqual([['a', 'c'], 1]);
  history.undo();
  expect([...issues.keys()]).toEqual(['a']);
});

test('a removed item returns to its place as the same object, and earlier steps still undo', async () => {
  const store = createStore();
  const list = createList(store, 'list', { initial: [{ n: 1 }, { n: 2 }, { n: 3 }] });
  const history = createHistory(store);
  const item = list.set(1, { n: 20 }) ?? list.at(1);
  const request = begin(store, () => list.removeAt(1));
  store.transact(() => [list.removeAt(0), list.insert(0, { n: 0 })], THEIRS);
  await request.fail();
  expect(list.at(0)).toBe(item);
  history.undo();
  expect(list.toArray()).toEqual([{ n: 2 }, { n: 0 }, { n: 3 }]);
});

test('a failed write inside a typing step is taken out of it', async () => {
  const { issues, history, set } = setUp({ groupWithin: Infinity });
  issues.patch('a', { title: 'B' });
  const request = set('done');
  issues.patch('a', { title: 'Bu' });
  history.undo();
  await request.fail();
  history.redo();
  expect(issues.get('a')).toEqual({ title: 'Bu', status: 'open' });
});

test('a save that held the failed write is no longer the present state', async () => {
  const { history, set } = setUp();
  const request = set('done');
  history.markSaved();
  await request.fail();
  expect(history.dirty.snapshot()).toBe(true);
});

test('an item whose key is taken, or that has no room, stays and is reported', async () => {
  const errors = captureErrors();
  const { store, issues } = setUp();
  const jobs = createQueue(store, 'jobs', { capacity: 1, initial: ['old'] });
  const tags = createSet(store, 'tags');
  const request = begin(store, () => [issues.delete('a'), jobs.shift(), tags.add('x')], {
    label: 'Tidy',
  });
  issues.set('a', { title: 'New' });
  jobs.push('new');
  await request.fail();
  expect([issues.get('a'), jobs.toArray(), tags.size]).toEqual([{ title: 'New' }, ['new'], 0]);
  expect(errors()).toEqual([expect.stringMatching(/"Tidy".*"jobs", and 1 more, had to stay/)]);
});

test('an item whose key a pending request has taken returns when that fails too', async () => {
  const errors = captureErrors();
  const { store, issues } = setUp();
  const removal = begin(store, () => issues.delete('a'));
  const addition = begin(store, () => issues.set('a', { title: 'New' }));
  await removal.fail();
  await addition.fail();
  expect([issues.get('a'), errors()]).toEqual([OPEN, []]);
});

test('neither a rollback nor a later undo stores what the schema rejects', async () => {
  const errors = captureErrors();
  const store = createStore();
  const schema = z.object({ min: z.int(), max: z.int() }).refine(({ min, max }) => min <= max);
  const ranges = createMap(store, 'ranges', { schema });
  ranges.setAll(['a', 'b'].map((key) => [key, { min: 0, max: 1 }]));
  const history = createHistory(store);
  const request = begin(store, () => ['a', 'b'].map((key) => ranges.patch(key, { max: 9 })));
  for (const key of ['a', 'b']) ranges.patch(key, { min: 5 });
  ranges.delete('b');
  await request.fail();
  expect([ranges.toArray(), errors()]).toEqual([
    [['a', { min: 5, max: 9 }]],
    [expect.stringContaining('key "a" of Map "ranges"')],
  ]);
  expect([history.undo().status, ranges.has('b')]).toEqual(['conflict', false]);
});

test('a request that throws at once is rolled back, and work that throws sends nothing', async () => {
  const { store, issues, status } = setUp();
  const write = () => issues.patch('a', { status: 'done' });
  const thrower = () => {
    throw failure;
  };
  await expect(optimistic(store, write, thrower)).rejects.toBe(failure);
  const save = vi.fn();
  await expect(optimistic(store, () => [write(), thrower()], save)).rejects.toBe(failure);
  await expectRejection(optimistic(store, write, 'save'), 'INVALID_ARGUMENT');
  await expectRejection(optimistic(store, write, save, { lable: '' }), 'INVALID_ARGUMENT');
  await expectRejection(
    optimistic(store, async () => write(), save),
    'ASYNC_IN_TRANSACTION',
  );
  expectThrow(
    () => store.transact(() => void optimistic(store, write, save)),
    'ASYNC_IN_TRANSACTION',
  );
  expect([status(), save.mock.calls, store.version]).toEqual(['open', [], 2]);
});

test('a request that fails after the store has closed only rejects', async () => {
  const errors = captureErrors();
  const { store, set, status } = setUp();
  const request = set('done');
  store.close();
  await request.fail();
  expect([status(), errors()]).toEqual(['done', []]);
});

test('the write is saved while its request is unanswered, and so is the rollback', async () => {
  const backend = memoryBackend();
  const { store, set } = setUp();
  const saving = await persist(store, backend);
  const stored = async () => {
    await saving.flush();
    const reader = setUp();
    await (await persist(reader.store, backend)).close();
    return reader.status();
  };
  const request = set('done');
  expect(await stored()).toBe('done');
  await request.fail();
  expect(await stored()).toBe('open');
});

test('a rollback waits while the store is being opened for saving', async () => {
  const { store, set, status } = setUp();
  const request = set('done');
  const backend = memoryBackend();
  const opening = persist(store, { ...backend, load: () => request.fail().then(backend.load) });
  await opening;
  await store.send([]);
  expect(status()).toBe('open');
});

test('in every kind, requests that all fail leave the state as it was, and hold nothing', async () => {
  const errors = captureErrors();
  await fc.assert(
    fc.asyncProperty(
      programsOf((calls) => fc.tuple(calls, fc.nat())),
      async (program) => {
        const { store, collections, state, transact } = createWorld();
        const [setup, rest] = [program.slice(0, 5), program.slice(5, 15)];
        for (const [calls] of setup) transact(calls);
        const [before, history] = [state(), createHistory(store)];
        const requests = rest.map(([calls, turn]) => [begin(store, () => transact(calls)), turn]);
        for (const [request] of requests.sort((a, b) => a[1] - b[1])) await request.fail();
        expect([state(), history.snapshot().canUndo, errors()]).toEqual([before, false, []]);
        expect(Object.values(collections).filter((one) => shownTrails.has(actorOf(one)))).toEqual(
          [],
        );
      },
    ),
  );
});
