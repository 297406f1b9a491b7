import { createHistory, createList, createMap, createStore, defineCommand } from 'tidelog';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { expectRejection, failure, range, record } from '../support/helpers.js';

function setUp(options) {
  const store = createStore(options);
  return { store, map: createMap(store, 'map'), list: createList(store, 'list') };
}

const push = (...items) => ({ type: 'push', items });

test('a read never runs a queued message, and a write first runs them all', async () => {
  const { list } = setUp();
  const sent = [list.send(push(1)), list.send(push(2))];
  expect(list.toArray()).toEqual([]);
  list.push(3);
  expect(list.toArray()).toEqual([1, 2, 3]);
  await Promise.all(sent);
});

test('an empty send settles, and makes no version', async () => {
  const { store, list } = setUp();
  const results = await Promise.all([store.send([]), list.send([]), list.send(push())]);
  expect([results, store.version]).toEqual([[[], [], undefined], 0]);
});

test('a failing message rejects its own promise alone', async () => {
  const { map } = setUp();
  const outcomes = await Promise.allSettled([
    map.send({ type: 'increment', key: 'a' }),
    map.send({ type: 'add', key: 'a', value: 0 }),
    map.send({ type: 'increment', key: 'a' }),
  ]);
  expect(outcomes.map(({ value, reason }) => value ?? reason.code)).toEqual([
    1,
    'DUPLICATE_KEY',
    2,
  ]);
});

test('a message and its arrays are read when it is sent', async () => {
  const { list } = setUp();
  const message = push(1, 2);
  const sent = list.send(message);
  message.items.length = 0;
  message.type = 'clear';
  await sent;
  expect(list.toArray()).toEqual([1, 2]);
});

test("a patch's fields are read when it is sent", async () => {
  const { map } = setUp();
  map.set('a', {});
  const fields = { n: 1 };
  const sent = map.send({ type: 'patch', key: 'a', fields });
  fields.n = 2;
  expect(await sent).toEqual({ n: 1 });
});

test("a message's meta reaches its commit", async () => {
  const { store, list } = setUp();
  const commits = record(store.commits$);
  await list.send(push(1), { origin: 'server', undoable: false });
  expect(commits.values).toMatchObject([{ origin: 'server', undoable: false }]);
});

test.each([
  [null, 'must be an object, but is null'],
  ['clear', 'must be an object, but is "clear"'],
  [{}, 'type must be a string, but is undefined'],
  [{ type: 'toString' }, 'there is no message "toString". Use one of set, add'],
  [{ type: 'update', key: 1, recipe: () => {} }, 'there is no message "update"'],
  [{ type: 'set', key: 1 }, 'the field "value" is missing'],
  [{ type: 'set', key: 1, value: 1, valeu: 2 }, 'unknown field "valeu"'],
  [{ type: 'increment', key: 1, by: '2' }, 'by must be a number, but is "2"'],
  [{ type: 'setAll', entries: [[1, 2], [3]] }, 'entries[1] must be a [key, value] pair'],
  [{ type: 'moveTo', key: 1, target: {} }, 'target must be the name of a collection'],
  [{ type: 'clear', collection: 'list' }, 'the message is for "list"'],
  [[{ type: 'set', key: 1, value: 1 }, 7], 'must be an object, but is 7'],
])('the malformed message %j is refused, and the store goes on', async (message, problem) => {
  const { store, map } = setUp();
  const error = await expectRejection(map.send(message), 'INVALID_MESSAGE');
  expect(error.message).toContain('Map "map"');
  expect(error.message).toContain(problem);
  await map.send({ type: 'set', key: 'k', value: 'v' });
  expect([map.toArray(), store.version]).toEqual([[['k', 'v']], 1]);
});

test('a message to the store must name a collection that exists', async () => {
  const { store } = setUp();
  await expectRejection(store.send({ type: 'clear' }), 'INVALID_MESSAGE');
  await expectRejection(store.send({ type: 'clear', collection: 'lsit' }), 'NOT_FOUND');
});

test('a full mailbox refuses what does not fit, and the store goes on', async () => {
  const { list } = setUp({ mailboxLimit: 3 });
  const outcomes = await Promise.allSettled([
    list.send([push(1), push(2)]),
    list.send([push('batch'), push('too big')]),
    list.send(push(3)),
    list.send(push('one too many')),
  ]);
  expect(outcomes.map(({ reason }) => reason?.code)).toEqual([
    undefined,
    'MAILBOX_FULL',
    undefined,
    'MAILBOX_FULL',
  ]);
  await list.send(push(4));
  expect(list.toArray()).toEqual([1, 2, 3, 4]);
});

test('a subscriber that writes at every one of many queued messages keeps their order', async () => {
  const { list, map } = setUp();
  list.changes$.subscribe(() => map.increment('seen'));
  const settled = [];
  await Promise.all(range(20_000).map((n) => list.send(push(n)).then(() => settled.push(n))));
  expect([list.toArray(), settled]).toEqual([range(20_000), range(20_000)]);
  expect(map.get('seen')).toBe(20_000);
});

test.each([
  ['opens a group', ({ history }) => history.group()],
  ['ends a group', ({ endGroup }) => endGroup()],
  ['creates a history', ({ store }) => createHistory(store)],
])('a command that %s runs no queued message, and still rolls back whole', async (_, act) => {
  const { store, map } = setUp();
  const history = createHistory(store);
  const endGroup = history.group();
  const commits = record(store.commits$, ({ changes }) => changes.map(({ key }) => key));
  const first = defineCommand(store, 'first', z.void(), () => {
    map.set('a', 1);
    act({ store, history, endGroup });
    map.set('b', 2);
    throw failure;
  });
  const second = defineCommand(store, 'second', z.void(), () => map.set('c', 3));
  const outcomes = await Promise.allSettled([first(), second()]);
  expect(outcomes.map(({ reason }) => reason)).toEqual([failure, undefined]);
  expect([map.size, map.toArray(), commits.values]).toEqual([1, [['c', 3]], [['c']]]);
  endGroup();
  expect([history.undo().status, map.size]).toEqual(['done', 0]);
});
