import {
  createHistory,
  createList,
  createMap,
  createMultiset,
  createPriorityQueue,
  createQueue,
  createStore,
  createValue,
} from 'tidelog';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { expectThrow, failure, reportedDuring, thrownBy } from '../support/helpers.js';

const card = { title: 'Old', votes: 0, tags: ['a'], style: { colour: 'red', size: 1 } };

function setUp() {
  const store = createStore();
  return {
    store,
    todo: createMap(store, 'todo', { initial: Object.entries({ a: card, b: card, c: card }) }),
    done: createMap(store, 'done'),
    list: createList(store, 'list', { initial: 'abcd' }),
    queue: createQueue(store, 'queue', { initial: 'a', capacity: 1 }),
    bag: createMultiset(store, 'bag', { initial: 'a' }),
    history: createHistory(store),
    server: (write) => store.transact(write, { origin: 'server', undoable: false }),
  };
}

test("undo restores the user's fields and keeps the server's, at any depth, and so does redo", () => {
  const { todo, history, server } = setUp();
  todo.update('a', ({ votes, style }) => ({
    title: 'New',
    votes,
    style: { ...style, size: 2 },
    due: 1,
  }));
  server(() => todo.update('a', (draft) => void Object.assign(draft.style, { colour: 'blue' })));
  server(() => todo.patch('a', { votes: 5 }));
  const edited = todo.get('a');
  expect(history.undo()).toEqual({ status: 'done' });
  expect(todo.get('a')).toStrictEqual({ ...card, votes: 5, style: { colour: 'blue', size: 1 } });
  expect([todo.get('a').tags === card.tags, Object.isFrozen(todo.get('a').style)]).toEqual([
    true,
    true,
  ]);
  server(() => todo.patch('a', { votes: 6 }));
  history.redo();
  expect(todo.get('a')).toStrictEqual({ ...edited, votes: 6 });
});

test('undoing the move of a card that the server deleted conflicts, and the step before undoes', () => {
  const { store, todo, done, history, server } = setUp();
  todo.patch('b', { title: 'Earlier' });
  store.transact(() => todo.moveTo(done, 'a'), { label: 'Finish' });
  server(() => done.delete('a'));
  expect(history.undo()).toEqual({
    status: 'conflict',
    label: 'Finish',
    conflicts: [{ collection: 'done', key: 'a' }],
  });
  expect([store.version, todo.has('a'), history.snapshot().canRedo]).toEqual([3, false, false]);
  expect([history.undo().status, todo.get('b')]).toEqual(['done', card]);
});

test.each([
  [
    'changed the same field',
    'todo',
    'a',
    (c) => c.patch('a', { votes: 1 }),
    (c) => c.patch('a', { votes: 2 }),
  ],
  [
    'changed the same array',
    'todo',
    'a',
    (c) => c.patch('a', { tags: ['b'] }),
    (c) => c.patch('a', { tags: ['b', 'c'] }),
  ],
  ['changed the same count', 'bag', 'a', (c) => c.add('a'), (c) => c.add('a')],
  ['edited what it added', 'todo', 'd', (c) => c.add('d', card), (c) => c.patch('d', { votes: 1 })],
  ['removed what it edited', 'todo', 'a', (c) => c.patch('a', { votes: 1 }), (c) => c.delete('a')],
  [
    'put an equal item in place of its own',
    'todo',
    'd',
    (c) => c.add('d', 1),
    (c) => c.delete('d') && c.add('d', 1),
  ],
  ['moved what it moved', 'list', undefined, (c) => c.move(0, 1), (c) => c.move(1, 3)],
  ['took its key', 'todo', 'a', (c) => c.delete('a'), (c) => c.add('a', 1)],
  [
    'edited what it deleted and added',
    'todo',
    'a',
    (c) => c.delete('a') && c.add('a', 1),
    (c) => c.set('a', 2),
  ],
  ['took its room', 'queue', undefined, (c) => c.shift(), (c) => c.push('b')],
])('it is a conflict, for the whole step, if others %s', (_, name, key, mine, theirs) => {
  const { store, done, history, server, [name]: collection } = setUp();
  store.transact(() => [done.add('x', 1), mine(collection), done.add('y', 1)]);
  server(() => theirs(collection));
  expect(history.undo()).toEqual({ status: 'conflict', conflicts: [{ collection: name, key }] });
  expect([store.version, done.size, history.undo().status]).toEqual([2, 2, 'empty']);
});

test.each([
  ['closed', (queue) => queue.close()],
  ['disposed', (queue) => queue.dispose()],
])('an item cannot return to a queue that is %s', (_, end) => {
  const { queue, list, history } = setUp();
  queue.moveTo(list);
  end(queue);

  expect([history.undo().conflicts, list.size]).toEqual([
    [{ collection: 'queue', key: undefined }],
    5,
  ]);
});

test.each([
  ['inserted before what it edited', (l) => l.set(2, 'X'), (l) => l.insert(0, '1'), '1abcd'],
  ['moved what it edited', (l) => l.set(2, 'X'), (l) => l.move(2, 0), 'cabd'],
  ['edited what it moved', (l) => l.move(0, 3), (l) => l.set(3, '1'), '1bcd'],
  ['appended after what it removed', (l) => l.removeAt(3), (l) => l.push('1'), 'abcd1'],
  [
    'inserted beside what it moved and moved back',
    (l) => [l.move(0, 1), l.move(1, 0)],
    (l) => l.insert(0, '1'),
    '1abcd',
  ],
  ['removed its neighbours', (l) => l.removeAt(1), (l) => l.splice(0, 2), 'bd'],
  [
    'edited and then restored what it added',
    (l) => l.push('X'),
    (l) => [l.set(4, '1'), l.set(4, 'X')],
    'abcd',
  ],
  [
    'removed what it changed and changed back',
    (l) => [l.set(0, 'X'), l.set(0, 'a')],
    (l) => l.removeAt(0),
    'bcd',
  ],
])('it is no conflict if others %s', (_, mine, theirs, expected) => {
  const { store, list, history, server } = setUp();
  store.transact(() => mine(list));
  server(() => theirs(list));
  expect([history.undo().status, list.toArray().join('')]).toEqual(['done', expected]);
  expect(history.snapshot()).toMatchObject({ canUndo: false, canRedo: true });
});

test.each([
  ['edit what it moves', (l) => l.move(0, 1), (l) => l.set(1, '1'), (l) => l.move(1, 2), '1bcd'],
  ['move what it edits', (l) => l.set(0, 'X'), (l) => l.move(0, 2), (l) => l.set(2, 'Y'), 'bcad'],
  [
    'edit what it then removes',
    (l) => l.move(0, 1),
    (l) => l.set(1, '1'),
    (l) => l.removeAt(1),
    '1bcd',
  ],
  [
    'edit what it edits',
    (l) => l.set(0, 'X'),
    (l) => l.set(0, '1'),
    (l) => l.set(0, 'Y'),
    'conflict',
  ],
  ['edit what it added', (l) => l.push('X'), (l) => l.set(4, '1'), (l) => l.move(4, 0), 'conflict'],
])(
  'what others do in the middle of a group is not part of it, if they %s',
  (_, first, theirs, second, expected) => {
    const { list, history, server } = setUp();
    const end = history.group();
    first(list);
    server(() => theirs(list));
    second(list);
    end();
    const after = list.toArray();
    const { status } = history.undo();
    expect(status === 'done' ? list.toArray().join('') : status).toBe(expected);
    history.redo();
    expect(list.toArray()).toEqual(after);
  },
);

test('an item that another history has brought back is not brought back twice', () => {
  const { store, todo, done, history, server } = setUp();
  const second = createHistory(store);
  todo.delete('a');
  second.undo();
  server(() => todo.moveTo(done, 'a'));
  expect([history.undo().status, todo.has('a')]).toEqual(['conflict', false]);
});

test("an entry that was rewritten with equal data is in nobody's way", () => {
  const { todo, history, server } = setUp();
  todo.setAll(Object.entries({ a: structuredClone(card), b: 1 }));
  server(() => todo.delete('a'));
  expect([history.undo().status, todo.get('b')]).toEqual(['done', card]);
});

test('a merge from which the schema would strip a field is a conflict', () => {
  const { store, history, server } = setUp();
  const task = z.object({ kind: z.literal('task'), owner: z.string().optional() });
  const schema = z.union([z.object({ kind: z.literal('note') }), task]);
  const value = createValue(store, 'value', { schema, initial: { kind: 'note' } });
  value.set({ kind: 'task' });
  server(() => value.set({ kind: 'task', owner: 'server' }));
  expect(history.undo().status).toBe('conflict');
});

test('a merge keeps the order of fields, and a null prototype', () => {
  const { store, history, server } = setUp();
  const initial = Object.assign(Object.create(null), { a: 1, b: 1 });
  const value = createValue(store, 'value', { initial });
  value.update((draft) => void delete draft.a);
  server(() => value.update((draft) => void draft.b++));
  history.undo();
  expect([JSON.stringify(value), Object.getPrototypeOf(value.get())]).toEqual([
    '{"a":1,"b":2}',
    null,
  ]);
});

const Span = z
  .object({ start: z.number(), end: z.number() })
  .refine(({ start, end }) => start <= end);
const span = { start: 5, end: 9 };

test.each([
  ['a map', createMap, { initial: [[0, span]] }, (c, recipe) => c.update(0, recipe)],
  ['a list', createList, { initial: [span] }, (c, recipe) => c.update(0, recipe)],
  ['a value', createValue, { initial: span }, (c, recipe) => c.update(recipe)],
  [
    'a priority queue',
    createPriorityQueue,
    { initial: [span], compare: () => 0 },
    (c, recipe) => c.update(1, recipe),
  ],
])('in %s, a merge that the schema rejects is a conflict', (_, create, options, update) => {
  const { store, history, server } = setUp();
  const spans = create(store, 'spans', { ...options, schema: Span });
  update(spans, (draft) => ({ ...draft, start: 0 }));
  server(() => update(spans, (draft) => ({ ...draft, end: 2 })));
  expect([history.undo().status, store.version]).toEqual(['conflict', 2]);
});

test('a merged item is sorted by all of its fields', () => {
  const { store, history, server } = setUp();
  const compare = (a, b) => a.x + a.y - (b.x + b.y);
  const best = createPriorityQueue(store, 'best', {
    compare,
    initial: [1, 5, 9].map((x) => ({ x, y: 0 })),
  });
  best.update(1, (draft) => ({ ...draft, x: 20 }));
  server(() => best.update(1, (draft) => ({ ...draft, y: 6 })));
  history.undo();
  expect(Array.from(best, ({ x, y }) => x + y)).toEqual([5, 7, 9]);
});

test('a merge copes with __proto__ as a field, and with an item that contains itself', () => {
  const { store, history, server } = setUp();
  const looped = (json) => {
    const loop = {};
    loop.loop = loop;
    return Object.assign(JSON.parse(json), { loop });
  };
  const value = createValue(store, 'value', { initial: looped('{"__proto__":{"admin":true}}') });
  value.set(looped('{}'));
  server(() => value.set(looped('{"votes":1}')));
  history.undo();
  expect([Object.keys(value.get()), value.get().admin]).toEqual([
    ['__proto__', 'loop', 'votes'],
    undefined,
  ]);
});

test('if a comparator throws or writes, nothing changes and the step can be tried again', () => {
  const { store, list, history, server } = setUp();
  let interfere = () => {};
  const compare = (a, b) => interfere() ?? a - b;
  const best = createPriorityQueue(store, 'best', { compare, initial: [1, 3] });
  store.transact(() => [list.move(0, 2), best.popMin(), list.push('X')]);
  server(() => best.push(0));
  interfere = () => {
    throw failure;
  };
  expect(thrownBy(() => history.undo())).toBe(failure);
  interfere = () => list.clear();
  expectThrow(() => history.undo(), 'INVALID_ARGUMENT');
  interfere = () => {};
  expect([store.version, history.undo().status, ...best, ...list].join(' ')).toBe(
    '2 done 0 1 3 a b c d',
  );
});

test('a subscriber that undoes and redoes forever is stopped, and the history stays right', async () => {
  const store = createStore({ chainLimit: 10 });
  const list = createList(store, 'list');
  const history = createHistory(store);
  const loop = list.changes$.subscribe(() => (list.size > 0 ? history.undo() : history.redo()));
  expect(await reportedDuring(() => list.push('a'))).toMatchObject([{ code: 'RUNAWAY' }]);
  loop.unsubscribe();
  expect([list.size, history.redo().status, list.toArray()]).toEqual([0, 'done', ['a']]);
});
