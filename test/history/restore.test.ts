import fc from 'fast-check';
import { createHistory, createMap, createSet, createStore, createValue, view } from 'tidelog';
import { connect } from 'tidelog/replicate';
import { beforeEach, expect, test } from 'vitest';
import { heldChannel, holdSlices } from '../replicate/optimistic/network.js';
import { clientOf, createApp, OPTIMISTIC } from '../replicate/optimistic/support.js';
import { expectRejection, expectThrow, record } from '../support/helpers.js';
import { createWorld, programsOf } from '../support/world.js';

function setUp(store = createStore(), options = {}) {
  const shapes = createMap(store, 'shapes');
  const selection = createSet(store, 'selection', { initial: ['old'], ...options });
  const history = createHistory(store, { restore: [selection] });
  const select = (id) => store.transact(() => [selection.clear(), selection.add(id)]);
  const add = (id) => store.transact(() => [shapes.set(id, { x: 0 }), select(id)], { label: id });
  const state = () => [[...shapes.keys()], selection.toArray()];
  return { store, shapes, selection, history, select, add, state };
}

beforeEach(holdSlices);

test('a click elsewhere is no step, keeps redo, and does not stand in the way', () => {
  const { history, select, add, state, store, selection } = setUp();
  const count = view(selection).count();
  add('a');
  history.markSaved();
  select('elsewhere');
  expect([history.snapshot().undoLabels, history.dirty.snapshot()]).toEqual([['a'], false]);
  const commits = record(store.commits$);
  expect([history.undo().status, state()]).toEqual(['done', [[], ['old']]]);
  expect(commits.values).toHaveLength(1);
  selection.clear();
  expect([history.redo().status, state(), count.snapshot()]).toEqual(['done', [['a'], ['a']], 1]);
});

test('a step that did not change the selection puts it back too', () => {
  const { shapes, history, select, state } = setUp();
  select('a');
  shapes.set('a', { x: 1 });
  select('b');
  history.undo();
  expect(state()).toEqual([[], ['a']]);
});

test('after a conflict the selection stays, and a disposed one is no conflict', () => {
  const { store, shapes, selection, history, add, state } = setUp();
  add('a');
  add('b');
  store.transact(() => shapes.patch('b', { x: 1 }), { undoable: false });
  expect([history.undo().status, state()]).toEqual(['conflict', [['a', 'b'], ['b']]]);
  selection.dispose();
  expect([history.undo().status, state()]).toEqual(['done', [['b'], []]]);
});

test('to a history that tracks the selection, putting it back is an untracked commit', () => {
  const { store, selection, history, add, state } = setUp();
  add('a');
  const other = createHistory(store, { origins: ['other'] });
  selection.delete('a');
  store.transact(() => selection.add('z'), { origin: 'other' });
  store.transact(() => selection.add('old'), { origin: 'other' });
  history.undo();
  expect([other.undo().status, other.undo().status, state()]).toEqual([
    'done',
    'conflict',
    [[], []],
  ]);
});

test('every kind is put back exactly', () => {
  fc.assert(
    fc.property(
      programsOf((calls) => calls),
      (program) => {
        const { store, collections, state, transact } = createWorld();
        const count = createValue(store, 'count', { initial: 0 });
        const history = createHistory(store, { restore: Object.values(collections) });
        const steps = program.map((calls, index) => {
          const before = state();
          store.transact(() => [transact(calls), count.set(index + 1)]);
          const after = state();
          transact(calls.toReversed());
          return { before, after };
        });
        for (const { before } of steps.toReversed())
          expect(history.undo() && state()).toEqual(before);
        for (const { after } of steps) expect(history.redo() && state()).toEqual(after);
      },
    ),
  );
});

test('restore takes only collections of the same store', () => {
  const { selection } = setUp();
  for (const restore of [[selection], [{}], 'selection'])
    expectThrow(() => createHistory(createStore(), { restore }), 'INVALID_ARGUMENT');
});

test('on an optimistic replica a transient selection is put back, and nothing is sent for it', async () => {
  const writer = createApp();
  const shapes = createMap(writer.store, 'shapes');
  const app = setUp(createStore(), { transient: true });
  const client = await clientOf(writer, { app });
  app.add('a');
  app.select('elsewhere');
  await client.sync();
  shapes.set('theirs', { x: 0 });
  app.history.undo();
  await client.sync();
  expect(app.state()).toEqual([['theirs'], ['old']]);
  app.history.redo();
  await client.sync();
  expect([app.state(), shapes.size, client.refused]).toEqual([[['a', 'theirs'], ['a']], 2, []]);
});

test('on an optimistic replica a shared collection is refused, whichever comes first', async () => {
  const early = setUp();
  const error = await expectRejection(
    connect(early.store, heldChannel()[0], OPTIMISTIC),
    'INVALID_ARGUMENT',
  );
  expect(error.message).toMatch(/"selection".*transient: true/);
  early.add('a');
  expect(early.history.undo().status).toBe('done');

  const app = createApp();
  const restoring = () => createHistory(app.store, { restore: [app.tags] });
  const connecting = clientOf(createApp(), { app });
  expectThrow(restoring, 'INVALID_ARGUMENT');
  await connecting;
  expectThrow(restoring, 'INVALID_ARGUMENT');
});
