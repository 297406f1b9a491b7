import { createHistory, createList, createMap, createStore, derive } from 'tidelog';
import { persist } from 'tidelog/persist';
import { beforeEach, expect, test } from 'vitest';
import { holdSlices } from '../replicate/optimistic/network.js';
import { pair } from '../replicate/optimistic/support.js';
import { expectThrow, range, record } from '../support/helpers.js';
import { memoryBackend } from '../support/memory-backend.js';

const THEIRS = { undoable: false };

function setUp(options) {
  const store = createStore();
  const list = createList(store, 'list');
  const history = createHistory(store, options);
  return { store, list, history, isDirty: () => history.dirty.snapshot() };
}

beforeEach(holdSlices);

test('save, undo and another edit is dirty, although the number of steps is the same', () => {
  const { list, history } = setUp();
  const dirty = record(history.dirty.snapshot$);
  list.push('a');
  history.markSaved();
  history.undo();
  history.redo();
  history.undo();
  list.push('b');
  history.undo();
  history.redo();
  expect(dirty.values).toEqual([false, true, false, true, false, true]);
  history.dispose();
  expect(dirty.completed).toBe(true);
});

test('it changes in the same commit as the collections', () => {
  const { list, history } = setUp();
  const both = derive([list, history.dirty], ({ size }, isDirty) => [size, isDirty]);
  const seen = record(both.snapshot$);
  list.push('a');
  history.undo();
  expect(seen.values).toEqual([
    [0, false],
    [1, true],
    [0, false],
  ]);
});

test('untracked commits, clear and the limit do not affect it', () => {
  const { store, list, history, isDirty } = setUp({ limit: 1 });
  store.transact(() => list.push('-'), THEIRS);
  history.clear();
  expect(isDirty()).toBe(false);
  list.push('a');
  list.push('b');
  history.undo();
  expect([history.snapshot().canUndo, isDirty()]).toEqual([false, true]);
  history.clear();
  expect(isDirty()).toBe(true);
});

test('markSaved ends a step that is still growing, so undo can return to it', () => {
  const { list, history, isDirty } = setUp({ groupWithin: Infinity });
  list.push('a');
  history.markSaved();
  list.push('b');
  history.undo();
  expect([list.toArray(), isDirty()]).toEqual([['a'], false]);
});

test('what was typed during a slow save is unsaved', () => {
  const { store, list, history, isDirty } = setUp();
  list.push('a');
  store.transact(() => list.push('-'), THEIRS);
  const { version } = store;
  list.push('b');
  history.markSaved(version);
  expect(isDirty()).toBe(true);
  history.undo();
  expect(isDirty()).toBe(false);
});

test('a save that began in the middle of a step is never returned to', () => {
  const { store, list, history, isDirty } = setUp({ groupWithin: Infinity });
  list.push('a');
  const { version } = store;
  list.push('b');
  history.markSaved(version);
  const travel = (direction) => history[direction]() && isDirty();
  expect([isDirty(), travel('undo'), travel('redo')]).toEqual([true, true, true]);
});

test('a save that began too many commits ago leaves it dirty', () => {
  const { store, list, history, isDirty } = setUp();
  const { version } = store;
  const typing = history.group();
  for (const item of range(10_100)) list.push(item);
  typing.cancel();
  expect(isDirty()).toBe(false);
  history.markSaved(version);
  expect(isDirty()).toBe(true);
});

test('the changes of a step that was dropped for a conflict are still unsaved', () => {
  const { store, list, history, isDirty } = setUp();
  const map = createMap(store, 'map');
  list.push('a');
  map.set('k', 1);
  store.transact(() => map.set('k', 2), THEIRS);
  expect([history.undo().status, history.undo().status]).toEqual(['conflict', 'done']);
  expect(isDirty()).toBe(true);
  history.markSaved();
  history.redo();
  history.undo();
  expect(isDirty()).toBe(false);
});

test.each([-1, 0.5, 2, '1', null])('markSaved(%o) is refused', (version) => {
  const { list, history, isDirty } = setUp();
  list.push('a');
  expectThrow(() => history.markSaved(version), 'INVALID_ARGUMENT');
  expect(isDirty()).toBe(true);
});

test('a history is clean after a load, and saving the store does not mark it', async () => {
  const backend = memoryBackend();
  const first = setUp();
  const saving = await persist(first.store, backend);
  first.list.push('a');
  await saving.close();
  const second = setUp();
  await persist(second.store, backend);
  expect([first.isDirty(), second.isDirty(), second.list.size]).toEqual([true, false, 1]);
});

test('on an optimistic replica a refused write leaves it clean, and a refused undo dirty', async () => {
  const { writer, client } = await pair();
  const { cards, history } = client;
  cards.update('a', (card) => void card.votes++);
  writer.cards.patch('a', { votes: 9 });
  await client.sync();
  expect([client.codes(), history.dirty.snapshot()]).toEqual([['CONFLICT'], false]);

  client.store.transact(() => [cards.patch('a', { title: 'Mine' }), client.text.push('d')]);
  await client.sync();
  writer.cards.patch('a', { title: 'Theirs' });
  history.undo();
  expect(history.dirty.snapshot()).toBe(false);
  await client.sync();
  expect([client.read(), history.dirty.snapshot()]).toEqual(['abcd', true]);
});
