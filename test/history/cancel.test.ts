import { createHistory, createList, createMap, createStore } from 'tidelog';
import { beforeEach, expect, test } from 'vitest';
import { holdSlices } from '../replicate/optimistic/network.js';
import { pair } from '../replicate/optimistic/support.js';
import { expectThrow, record } from '../support/helpers.js';

const THEIRS = { undoable: false };

function setUp(options) {
  const store = createStore();
  const list = createList(store, 'list');
  const shapes = createMap(store, 'shapes', { initial: [['a', { x: 0, colour: 'red' }]] });
  const history = createHistory(store, options);
  const type = (item, meta) => store.transact(() => list.push(item), { label: item, ...meta });
  const stacks = () => [history.snapshot().undoLabels, history.snapshot().redoLabels];
  return { store, list, shapes, history, type, stacks, text: () => list.toArray().join('') };
}

beforeEach(holdSlices);

test('cancelling a drag that has not moved leaves the previous action alone', () => {
  const { store, history, type, text } = setUp();
  type('a');
  const [before, { version }] = [history.snapshot(), store];
  expect(history.group('Drag').cancel()).toStrictEqual({ status: 'empty' });
  expect([text(), store.version]).toEqual(['a', version]);
  expect(history.snapshot()).toBe(before);
});

test('a cancelled drag cannot be redone, and the earlier redo steps can', () => {
  const { store, shapes, history, type, stacks, text } = setUp();
  type('a');
  type('b');
  history.undo();
  const drag = history.group('Drag');
  for (const x of [1, 2]) shapes.patch('a', { x });
  expect(stacks()).toEqual([['Drag', 'a'], []]);
  store.transact(() => shapes.patch('a', { colour: 'blue' }), THEIRS);
  type('-', THEIRS);
  const commits = record(store.commits$);

  expect(drag.cancel()).toStrictEqual({ status: 'done', label: 'Drag' });
  expect(commits.values).toMatchObject([{ origin: 'undo', label: 'Drag', undoable: false }]);
  expect([shapes.get('a'), stacks()]).toEqual([{ x: 0, colour: 'blue' }, [['a'], ['b']]]);
  history.redo();
  expect(text()).toBe('ab-');
});

test('the step that a drag pushed over the limit comes back', () => {
  const { history, type, stacks } = setUp({ limit: 2 });
  type('a');
  type('b');
  const drag = history.group('Drag');
  type('c');
  expect(stacks()).toEqual([['Drag', 'b'], []]);
  drag.cancel();
  expect(stacks()).toEqual([['b', 'a'], []]);
});

test('a group that has outgrown the limit is cancelled whole', () => {
  const { history, type, text } = setUp({ limit: 1 });
  const drag = history.group();
  for (const item of 'abc') {
    type(item);
    history.markSaved();
  }
  history.undo();
  drag.cancel();
  expect(text()).toBe('');
});

test('a group that has ended, or was cancelled, has nothing to cancel', () => {
  const { history, type, text } = setUp();
  const [ended, cancelled] = [history.group(), history.group()];
  cancelled.cancel();
  type('a');
  ended();
  cancelled();
  expect([ended.cancel(), cancelled.cancel(), text()]).toEqual([
    { status: 'empty' },
    { status: 'empty' },
    'a',
  ]);
});

test('after a conflict the group ends as an ordinary step', () => {
  const { store, shapes, history, type, stacks, text } = setUp();
  type('a');
  history.undo();
  const drag = history.group('Drag');
  type('b');
  shapes.patch('a', { x: 1 });
  store.transact(() => shapes.patch('a', { x: 7 }), THEIRS);
  const conflicts = [{ collection: 'shapes', key: 'a' }];
  expect(drag.cancel()).toEqual({ status: 'conflict', label: 'Drag', conflicts });
  type('c');
  expect([text(), stacks()]).toEqual(['bc', [['c', 'Drag'], []]]);

  store.transact(() => shapes.patch('a', { x: 1 }), THEIRS);
  history.undo();
  expect([history.undo().status, text(), shapes.get('a').x]).toEqual(['done', '', 0]);
});

test('an inner group takes back only its own part, and the outer goes on as one step', () => {
  const { history, type, stacks, text } = setUp();
  const typing = history.group('Typing');
  type('a');
  const composing = history.group('Composing');
  type('b');
  expect(stacks()).toEqual([['Typing'], []]);
  expect(composing.cancel()).toEqual({ status: 'done', label: 'Composing' });
  type('c');
  typing();
  expect([text(), stacks()]).toEqual(['ac', [['Typing'], []]]);
  history.undo();
  expect(text()).toBe('');
});

test('a save in the middle of a drag does not keep its first half from being cancelled', () => {
  const { store, history, type, stacks, text } = setUp();
  const drag = history.group('Drag');
  type('a');
  history.markSaved();
  type('b');
  const { version } = store;
  drag.cancel();
  expect([text(), stacks(), store.version]).toEqual(['', [[], []], version + 1]);
  expect(history.dirty.snapshot()).toBe(true);
});

test.each([
  ['after it was undone', ['undo']],
  ['after it was undone and redone', ['undo', 'redo']],
  ['after it was undone and went on', ['undo', 'd']],
])('a group leaves no trace when it is cancelled %s', (_, actions) => {
  const { history, type, stacks, text } = setUp();
  type('a');
  type('b');
  history.undo();
  const drag = history.group('Drag');
  type('c');
  for (const action of actions) action in history ? history[action]() : type(action);
  drag.cancel();
  expect([text(), stacks()]).toEqual(['a', [['a'], ['b']]]);
  history.redo();
  expect([text(), history.dirty.snapshot()]).toEqual(['ab', true]);
});

test('cancel runs queued messages first, and is refused inside a transaction', () => {
  const { store, list, history, text } = setUp();
  const drag = history.group();
  list.send({ type: 'push', items: ['a'] });
  expectThrow(() => store.transact(() => drag.cancel()), 'INVALID_ARGUMENT');
  expect([drag.cancel().status, text()]).toEqual(['done', '']);
});

test('on an optimistic replica it takes back writes that are confirmed, and ones that are not', async () => {
  const { writer, client } = await pair();
  client.text.push('d');
  client.history.undo();
  const drag = client.history.group('Rename');
  client.cards.patch('a', { title: 'B' });
  await client.sync();
  client.cards.patch('a', { title: 'Bo' });
  writer.cards.patch('a', { votes: 6 });
  expect(drag.cancel().status).toBe('done');
  await client.sync();
  expect([writer.cards.get('a'), client.refused]).toEqual([{ title: 'A', votes: 6 }, []]);
  expect([client.history.dirty.snapshot(), client.history.undo().status]).toEqual([false, 'empty']);
  client.history.redo();
  await client.sync();
  expect(writer.read()).toBe('abcd');
});
