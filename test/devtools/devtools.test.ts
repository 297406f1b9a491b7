import Decimal from 'decimal.js';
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
  createValue,
} from 'tidelog';
import { devtools } from 'tidelog/devtools';
import { persist } from 'tidelog/persist';
import { connect, serve } from 'tidelog/replicate';
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { expectThrow, range, rollBack } from '../support/helpers.js';
import { memoryBackend } from '../support/memory-backend.js';

/** What a stand-in for the extension was sent, as JSON. test/browser/devtools uses the real one. */
let shown = {};

beforeEach(() => {
  shown = { inits: [], actions: [], states: [], stacks: [], unsubscribed: 0 };
  const copy = (value) => JSON.parse(JSON.stringify(value));
  vi.stubGlobal('__REDUX_DEVTOOLS_EXTENSION__', {
    connect: ({ trace }) => ({
      init: (state) => shown.inits.push(copy(state)),
      send(action, state) {
        shown.actions.push(copy(action));
        shown.states.push(copy(state));
        shown.stacks.push(trace ? trace() : undefined);
      },
      subscribe: () => undefined,
      unsubscribe: () => shown.unsubscribed++,
    }),
  });
});

const names = () => shown.actions.map(({ type }) => type);

function watched(options) {
  const store = createStore();
  const [todo, done] = [createMap(store, 'todo'), createMap(store, 'done')];
  const stop = devtools(store, options);
  onTestFinished(stop);
  return { store, todo, done, stop };
}

test('a commit is named by its label, or else by what it did', () => {
  const { store, todo, done } = watched();
  const history = createHistory(store);
  todo.set('a', 1);
  todo.set('a', 2);
  todo.moveTo(done, 'a');
  rollBack(store, () => todo.set('b', 1));
  store.transact(() => done.set('a', 3), { label: 'Raise', origin: 'me' });
  history.undo();
  expect(names().slice(0, 4)).toEqual([
    'todo: add',
    'todo: update',
    expect.stringMatching(/todo: remove/),
    'Raise',
  ]);
  expect(shown.actions[3]).toEqual({
    type: 'Raise',
    version: 4,
    origin: 'me',
    changes: [{ collection: 'done', type: 'update', index: 0, key: 'a', value: 3, previous: 2 }],
  });
  expect(shown.actions[4]).toMatchObject({ version: 5, origin: 'undo' });
  expect(shown.states.slice(3)).toEqual([
    { todo: {}, done: { a: 3 } },
    { todo: {}, done: { a: 2 } },
  ]);
});

test("each action has its own commit's state, though a subscriber has written since", () => {
  const { todo, done } = watched();
  todo.subscribe(({ size }) => size > 0 && done.set('count', size));
  todo.set('a', 1);
  expect(shown.states).toEqual([
    { todo: { a: 1 }, done: {} },
    { todo: { a: 1 }, done: { count: 1 } },
  ]);
});

test('the first state shows every kind, even those declared just after the call', async () => {
  const store = createStore();
  onTestFinished(devtools(store));
  createMap(store, 'map', {
    initial: [
      [1, 'number'],
      ['1', 'string'],
    ],
  });
  createSortedMap(store, 'sorted', {
    initial: [
      ['b', 2],
      ['a', 1],
    ],
  });
  createSet(store, 'set', { initial: ['a'] });
  createMultiset(store, 'multiset', { initial: ['a', 'a'] });
  createList(store, 'list', { initial: [1], transient: true });
  createQueue(store, 'queue', { initial: [1] });
  createPriorityQueue(store, 'priorities', { initial: [2, 1] });
  createValue(store, 'value', { initial: null });
  await Promise.resolve();
  expect(shown.inits.at(-1)).toEqual({
    map: [
      [1, 'number'],
      ['1', 'string'],
    ],
    sorted: { a: 1, b: 2 },
    set: ['a'],
    multiset: { a: 2 },
    list: [1],
    queue: [1],
    priorities: [1, 2],
    value: null,
  });
});

test('what JSON cannot hold is shown as text, and fails no write', () => {
  const { todo } = watched();
  class Broken {
    toString() {
      throw new Error('on purpose');
    }
  }
  const circle = { name: 'circle' };
  circle.self = circle;
  todo.set('a', {
    circle,
    odd: [1n, Number.NaN, undefined, () => 1, Symbol('s')],
    dates: [new Date(0), new Date(Number.NaN)],
    containers: [new Set([1]), new Map([[{}, 1]]), new Uint8Array(9)],
    instances: [new Decimal('1.5'), new Broken()],
    ['__proto__']: 1,
  });
  expect(shown.states[0].todo.a).toEqual({
    circle: { name: 'circle', self: '[circular]' },
    odd: ['1n', '[NaN]', '[undefined]', '[function]', '[Symbol(s)]'],
    dates: ['1970-01-01T00:00:00.000Z', 'Invalid Date'],
    containers: [[1], [[{}, 1]], '[Uint8Array of 9 bytes]'],
    instances: ['1.5', '[unreadable]'],
    ['__proto__']: 1,
  });
});

const nested = (depth) => range(depth).reduce((inner) => ({ a: inner, b: inner, c: inner }), 1);

test.each([
  ['many entries', ({ todo }) => todo.setAll(range(100_000).map((n) => [n, { n }]))],
  ['a long string', ({ todo }) => todo.set('k'.repeat(1e6), 'v'.repeat(1e6))],
  [
    'a wide item',
    ({ todo }) =>
      todo.set(
        'a',
        range(300).map(() => range(300)),
      ),
  ],
  [
    'text that JSON escapes',
    ({ todo }) => todo.setAll(range(100).map((n) => [n, range(9).map(() => '"'.repeat(200))])),
  ],
  ['a deep item', ({ todo }) => todo.set('a', nested(12))],
  [
    'a long label',
    ({ store, todo }) => store.transact(() => todo.set(1, 1), { label: 'x'.repeat(1e6) }),
  ],
  [
    'many collections',
    ({ store }) =>
      store.transact(() => {
        for (const n of range(500)) createList(store, `list ${n}`).insertAll(0, range(200));
      }),
  ],
])('an action and its state stay small with %s', (_, write) => {
  write(watched());
  expect(shown.actions).toHaveLength(1);
  expect(JSON.stringify(shown.actions[0]).length).toBeLessThan(25_000);
  expect(JSON.stringify(shown.states[0]).length).toBeLessThan(60_000);
});

test('what is left out is counted, and a change beyond the first entries is in its action', () => {
  const { todo } = watched();
  todo.setAll(range(1000).map((n) => [`k${n}`, n]));
  todo.set('k900', -1);
  expect(shown.actions[0].changes.at(-1)).toBe('… 900 more');
  expect(shown.states[1].todo).toMatchObject({ k99: 99, '…': '900 more' });
  expect(shown.actions[1].changes).toMatchObject([{ key: 'k900', previous: 900, value: -1 }]);
});

test('a small edit of a large item shows what differs', () => {
  const { todo } = watched();
  const text = 'x'.repeat(500);
  todo.set('a', { cells: range(150).map(() => text), title: 'Old', notes: `${text}1` });
  todo.update('a', (item) => {
    item.cells[120] = 'edited';
    item.title = 'New';
  });
  todo.patch('a', { notes: `${text}2` });
  expect(shown.actions[1].changes).toMatchObject([
    {
      key: 'a',
      onlyDifferences: true,
      previous: { title: 'Old' },
      value: { cells: { 120: 'edited' }, title: 'New' },
    },
  ]);
  const [{ previous, value }] = shown.actions[2].changes;
  expect([previous, value]).toEqual([1, 2].map((end) => ({ notes: `…${text.slice(-100)}${end}` })));
});

test('a large collection does not crowd out another, in an action or in the state', () => {
  const { store, todo, done } = watched();
  for (const n of range(9)) createValue(store, `value ${n}`, { initial: n });
  store.transact(() => {
    todo.setAll(range(150).map((n) => [n, { title: 'x'.repeat(100) }]));
    done.set('a', 1);
  });
  expect(shown.actions[0].changes.slice(-2)).toMatchObject([{ collection: 'done' }, '… 100 more']);
  expect(shown.states[0]).toMatchObject({ todo: { '…': '50 more' }, done: { a: 1 }, 'value 8': 8 });
});

describe('in a flood of commits', () => {
  beforeEach(() => void vi.useFakeTimers());
  afterEach(() => void vi.useRealTimers());
  const counted = () => shown.actions.reduce((sum, { count = 1 }) => sum + count, 0);

  test('those of one name share an action, every one is counted, and a rare one stands out', () => {
    const { store, todo, done } = watched();
    for (const n of range(3000)) {
      todo.set('price', n);
      if (n === 1500) store.transact(() => done.set('a', 1), { label: 'Move card' });
      vi.advanceTimersByTime(1);
    }
    expect(names().slice(50)).toEqual([
      'todo: update ×950',
      'Move card',
      'todo: update ×1000',
      'todo: update ×1000',
    ]);
    expect(counted()).toBe(store.version);
    expect(shown.actions.at(-1).latest.at(-1)).toMatchObject({
      version: 3001,
      changes: [{ value: 2999 }],
    });
    expect(shown.states.at(-1)).toEqual({ todo: { price: 2999 }, done: { a: 1 } });

    vi.advanceTimersByTime(1000);
    expect(vi.getTimerCount()).toBe(0);
    todo.delete('price');
    expect(names().at(-1)).toBe('todo: remove');
  });

  test('names that all differ still make few actions', () => {
    const { store, todo } = watched();
    for (const n of range(1000)) store.transact(() => todo.set(n, n), { label: `Add ${n}` });
    vi.advanceTimersByTime(1000);
    expect([names().length, names().at(-1), counted()]).toEqual([61, 'other commits ×940', 1000]);
  });

  test.each([
    ['stopping', ({ stop }) => stop()],
    ['closing the store', ({ store }) => store.close()],
  ])('%s sends what is held, and leaves no timer', (_, end) => {
    const app = watched();
    for (const n of range(60)) app.todo.set(n, n);
    end(app);
    app.stop();
    expect([counted(), vi.getTimerCount(), shown.unsubscribed]).toEqual([60, 0, 1]);
  });
});

describe('trace', () => {
  test.each([
    ['a method', ({ todo }) => todo.set('a', 1)],
    ['a transaction', ({ store, todo }) => store.transact(() => todo.set('a', 1))],
    ['a send', ({ todo }) => todo.send({ type: 'set', key: 'a', value: 1 })],
    [
      'an async transaction',
      ({ store, todo }) => store.transactAsync(async (tx) => tx.use(todo).set('a', 1)),
    ],
    ['a load', ({ todo }) => todo.getOrLoad('a', async () => 1)],
  ])('names the caller of %s', async (_, write) => {
    const app = watched({ trace: true });
    const { stackTraceLimit } = Error;
    function onClick() {
      return write(app);
    }
    await onClick();
    expect(shown.stacks).toEqual([expect.stringContaining('at onClick')]);
    expect(Error.stackTraceLimit).toBe(stackTraceLimit);
  });

  test('names the sender of a message, and not the write that made it run', () => {
    const { todo } = watched({ trace: true });
    const onKey = () => todo.send({ type: 'set', key: 'a', value: 1 });
    const onClick = () => todo.set('b', 1);
    onKey();
    onClick();
    expect(shown.stacks.map((stack) => stack.match(/onKey|onClick/g))).toEqual([
      ['onKey'],
      ['onClick'],
    ]);
  });

  test('goes on for one store when it is stopped for another', () => {
    const [first, second] = [watched({ trace: true }), watched({ trace: true })];
    first.stop();
    first.stop();
    first.todo.set('a', 1);
    second.todo.set('a', 1);
    expect(shown.stacks).toEqual([expect.stringContaining('devtools.test.ts')]);
  });
});

test('loading from storage is shown as a reset, with the loaded state', async () => {
  const backend = memoryBackend();
  const earlier = createStore();
  const todo = createMap(earlier, 'todo');
  const saving = await persist(earlier, backend);
  todo.set('a', 1);
  await saving.close();
  await (await persist(watched().store, backend)).close();
  expect([shown.actions, shown.states]).toEqual([
    [{ type: 'reset', version: 1 }],
    [{ todo: { a: 1 }, done: {} }],
  ]);
});

test("an optimistic replica shows its own send with its caller, and the writer's commits", async () => {
  const writer = createStore();
  const theirs = createMap(writer, 'todo');
  createMap(writer, 'done');
  const { port1, port2 } = new MessageChannel();
  onTestFinished(() => port1.close());
  serve(writer, port1, { optimistic: true });
  const { store, todo } = watched({ trace: true });
  const link = await connect(store, port2, { optimistic: true });
  const onClick = () => todo.send({ type: 'set', key: 'a', value: 1 }, { label: 'Mine' });
  await onClick();
  writer.transact(() => theirs.set('b', 2), { label: 'Theirs' });
  await vi.waitFor(() => expect(names().slice(-2)).toEqual(['Mine', 'Theirs']));
  expect(shown.stacks.at(-2)).toContain('onClick');
  await link.close();
});

test('an extension that throws is reported, and fails no write', () => {
  const { todo } = watched();
  const error = vi.spyOn(console, 'error').mockImplementation(() => undefined);
  shown.actions = undefined;
  todo.set('a', 1);
  expect([todo.get('a'), error.mock.calls.length]).toEqual([1, 1]);
});

test('without the extension it does nothing, but still validates its arguments', () => {
  vi.unstubAllGlobals();
  const { store, todo, stop } = watched({ trace: true });
  todo.set('a', 1);
  stop();
  expect(shown.actions).toEqual([]);
  expectThrow(() => devtools(todo), 'INVALID_ARGUMENT');
  expectThrow(() => devtools(store, { tracing: true }), 'INVALID_ARGUMENT');
});
