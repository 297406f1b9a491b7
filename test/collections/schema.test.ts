import { createList, createMap, createStore, createValue } from 'tidelog';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { expectThrow, failure, thrownBy } from '../support/helpers.js';

class Owner {}

const Task = z.object({
  title: z.string().trim().min(1),
  votes: z.int().default(0),
  tags: z.array(z.object({ name: z.string() })).optional(),
  owner: z.instanceof(Owner).optional(),
  due: z.coerce.date().optional(),
});

function setUp() {
  const store = createStore();
  const map = createMap(store, 'tasks', { schema: Task, initial: [['a', { title: ' A ' }]] });
  const list = createList(store, 'list', { schema: Task, initial: [{ title: 'A' }] });
  const value = createValue(store, 'value', { schema: Task, initial: { title: 'A' } });
  return { store, map, list, value };
}

const good = { title: 'Good' };
const bad = { title: '' };
const spoil = (draft) => void Object.assign(draft, bad);

test('the parsed output is stored', () => {
  expect(setUp().map.get('a')).toEqual({ title: 'A', votes: 0 });
});

test('an error names the collection, the key and the path, and carries the issues', () => {
  const write = () => setUp().map.patch('a', { tags: [{ name: 1 }] });
  const { message, issues } = expectThrow(write, 'INVALID_VALUE');
  expect(message).toMatch(/^Map "tasks": the value for key "a" .*tags\[0\]\.name: .*string/);
  expect(issues).toMatchObject([{ path: ['tags', 0, 'name'], code: 'invalid_type' }]);
});

test.each([
  ['map', 'set', ['b', bad]],
  ['map', 'add', ['b', bad]],
  ['map', 'setAll', [Object.entries({ good, bad })]],
  ['map', 'replaceAll', [Object.entries({ good, bad })]],
  ['map', 'update', ['a', spoil]],
  ['map', 'upsert', ['b', good, spoil]],
  ['map', 'patch', ['a', bad]],
  ['map', 'getOrAdd', ['b', () => bad]],
  ['map', 'compareAndSet', ['b', undefined, bad]],
  ['map', 'increment', ['b']],
  ['list', 'push', [good, bad]],
  ['list', 'insert', [0, bad]],
  ['list', 'insertAll', [0, [good, bad]]],
  ['list', 'set', [0, bad]],
  ['list', 'update', [0, spoil]],
  ['list', 'splice', [0, 1, bad]],
  ['list', 'replaceAll', [[good, bad]]],
  ['value', 'set', [bad]],
  ['value', 'update', [spoil]],
])("a %s's %s is checked, and changes nothing if it fails", (kind, method, args) => {
  const parts = setUp();
  expectThrow(() => parts[kind][method](...args), 'INVALID_VALUE');
  expect(parts.store.version).toBe(0);
});

test('initial is checked', () => {
  expectThrow(
    () => createList(createStore(), 'x', { schema: Task, initial: [bad] }),
    'INVALID_VALUE',
  );
});

test("the input's own objects are kept wherever the output equals them", () => {
  const { store, map } = setUp();
  const task = { title: 'B', votes: 1, tags: [{ name: 'x' }], owner: new Owner(), due: new Date() };
  map.set('b', task);
  expect(map.get('b')).toBe(task);
  const edited = map.patch('b', { title: ' C ' });
  expect(edited.title).toBe('C');
  for (const field of ['tags', 'owner', 'due']) expect(edited[field]).toBe(task[field]);
  map.setAll([['b', edited]]);
  expect(store.version).toBe(2);
});

test('keySchema checks the keys of writes, and reads may ask for any', () => {
  const map = createMap(createStore(), 'map', { keySchema: z.enum(['red', 'green']) });
  map.set('red', 1);
  expect(expectThrow(() => map.set('blue', 1), 'INVALID_VALUE').message).toContain('"blue"');
  expectThrow(() => map.setAll([['blue', 1]]), 'INVALID_VALUE');
  expect([map.has('blue'), map.size]).toEqual([false, 1]);
});

test('any Standard Schema serves', () => {
  const validate = (value) =>
    value > 0 ? { value } : { issues: [{ message: 'Too low', path: [{ key: 'n' }] }] };
  const schema = { '~standard': { version: 1, vendor: 'test', validate } };
  const list = createList(createStore(), 'list', { schema, initial: [1] });
  expect(expectThrow(() => list.push(0), 'INVALID_VALUE').issues).toEqual([
    { message: 'Too low', path: ['n'] },
  ]);
});

test("an async schema is refused, and a check's own error passes through", () => {
  const listWith = (check) => createList(createStore(), 'list', { schema: z.any().refine(check) });
  expectThrow(() => listWith(async () => true).push(1), 'ASYNC_IN_TRANSACTION');
  const throwing = listWith(() => {
    throw failure;
  });
  expect(thrownBy(() => throwing.push(1))).toBe(failure);
});
