import fc from 'fast-check';
import { createHistory, createList, createStore, createValue } from 'tidelog';
import { expect, test } from 'vitest';
import { record } from '../support/helpers.js';
import { byRank, CAPACITY, createWorld, programsOf } from '../support/world.js';

const UNTRACKED = { undoable: false };

test.each([1000, 1])('with retain %i, undo and redo pass through every state exactly', (retain) => {
  // A nudge is an untracked commit elsewhere, after which steps are no longer simply inverted.
  const programs = programsOf((calls) =>
    fc.oneof(calls, calls, fc.constantFrom('undo', 'undo', 'redo', 'nudge')),
  );
  fc.assert(
    fc.property(programs, (program) => {
      const { store, state, transact } = createWorld({ retain });
      const other = createValue(store, 'other', { initial: 0 });
      const history = createHistory(store);
      const states = [state()];
      let position = 0;
      const travel = (direction) => {
        const target = position + (direction === 'undo' ? -1 : 1);
        expect(history[direction]().status).toBe(states[target] ? 'done' : 'empty');
        if (states[target]) position = target;
        expect(state()).toEqual(states[position]);
      };
      for (const step of program) {
        const { version } = store;
        if (step === 'nudge') store.transact(() => other.set(version + 1), UNTRACKED);
        else if (typeof step === 'string') travel(step);
        else {
          transact(step);
          if (store.version > version) states.splice(++position, Infinity, state());
        }
      }
      for (const direction of ['undo', 'redo']) for (const _ of states) travel(direction);
    }),
  );
});

test('two histories that undo in the reverse order of their writes restore every state', () => {
  const programs = programsOf((calls) => fc.tuple(fc.constantFrom('ann', 'bob'), calls));
  fc.assert(
    fc.property(programs, fc.integer({ min: 1, max: 60 }), (program, limit) => {
      const { store, state, transact } = createWorld();
      const [ann, bob] = ['ann', 'bob'].map((origin) =>
        createHistory(store, { origins: [origin], limit }),
      );
      const steps = [];
      for (const [origin, calls] of program) {
        const [before, version] = [state(), store.version];
        transact(calls, { origin });
        if (store.version > version)
          steps.push({ history: { ann, bob }[origin], before, after: state() });
      }
      const kept = steps.slice(-limit);
      for (const { history, before } of kept.toReversed()) {
        expect([history.undo().status, state()]).toEqual(['done', before]);
      }
      for (const { history, after } of kept) {
        expect([history.redo().status, state()]).toEqual(['done', after]);
      }
    }),
  );
});

test('among untracked commits nothing is lost or duplicated, overfull or out of order', () => {
  const programs = programsOf((calls) =>
    fc.oneof(
      fc.record({ mine: calls }),
      fc.record({ theirs: calls }),
      fc.constantFrom('undo', 'undo', 'redo', 'group'),
    ),
  );
  const outcomes = new Set();
  fc.assert(
    fc.property(programs, (program) => {
      const { store, collections, state, transact } = createWorld();
      const history = createHistory(store);
      const items = () =>
        Object.values(state())
          .flat(2)
          .filter((part) => typeof part === 'object');
      const ids = () => items().map(({ id }) => id);
      const [theyAdded, theyRemoved, theyWrote] = [new Set(), new Set(), new Map()];
      let endGroup = null;
      for (const step of [...program, ...program.map(() => 'undo')]) {
        const [before, version] = [ids(), store.version];
        if (step === 'group') endGroup = endGroup ? endGroup() : history.group();
        else if (step.mine) transact(step.mine);
        else if (step.theirs) {
          transact(step.theirs, UNTRACKED, 'theirs');
          const after = ids();
          for (const id of after) if (!before.includes(id)) theyAdded.add(id);
          for (const id of before) if (!after.includes(id)) theyRemoved.add(id);
          for (const { id, theirs } of items()) theyWrote.set(id, theirs);
        } else {
          const { status } = history[step]();
          outcomes.add(`${step} ${status}`);
          if (status !== 'done') expect(store.version).toBe(version);
        }
        const after = ids();
        const { queue, ring, best, sorted, sortedBag, map, set } = collections;
        const keysOf = (pairs) => Array.from(pairs, ([key]) => key);
        const distinct = (keys) => [...new Set(keys)];
        expect({
          ids: after,
          lost: before.filter((id) => step === 'undo' && theyAdded.has(id) && !after.includes(id)),
          revived: after.filter((id) => theyRemoved.has(id)),
          overwritten: items().filter(({ id, theirs }) => theirs !== theyWrote.get(id)),
          overfull: [queue, ring, best].filter(({ size }) => size > CAPACITY),
          ordered: [[...best], keysOf(sorted), keysOf(sortedBag)],
          sizes: [map.size, set.size],
        }).toEqual({
          ids: distinct(after),
          lost: [],
          revived: [],
          overwritten: [],
          overfull: [],
          ordered: [
            [...best].sort((a, b) => byRank(a, b) || a.id - b.id),
            distinct(keysOf(sorted)).sort(),
            distinct(keysOf(sortedBag)).sort(),
          ],
          sizes: [distinct(keysOf(map)).length, distinct([...set].map(({ rank }) => rank)).length],
        });
      }
    }),
  );
  expect(outcomes.size).toBe(6);
});

test("undoing all of one's inserts leaves exactly the others' items, wherever they were moved", () => {
  const steps = fc.tuple(fc.constantFrom('mine', 'insert', 'move', 'remove'), fc.nat(), fc.nat());
  fc.assert(
    fc.property(fc.array(steps, { maxLength: 80, size: 'max' }), (program) => {
      const store = createStore();
      const list = createList(store, 'list', { initial: [1, 2] });
      const history = createHistory(store);
      const theirs = {
        insert: (a, b) => list.insert(a % (list.size + 1), 1 + (b % 3)),
        move: (a, b) => list.size > 0 && list.move(a % list.size, b % list.size),
        remove: (a) => list.at(a % list.size) > 0 && list.removeAt(a % list.size),
      };
      for (const [type, a, b] of program) {
        // One's own items are all equal, so that only their positions tell them apart.
        if (type === 'mine') list.insert(a % (list.size + 1), 0);
        else store.transact(() => theirs[type](a, b), UNTRACKED);
      }
      const mixed = list.toArray();
      const moves = record(list.changes$, ({ changes }) => changes.length);
      while (history.undo().status === 'done');
      expect(list.toArray()).toEqual(mixed.filter((item) => item > 0));
      expect(moves.values).toEqual(mixed.filter((item) => item === 0).map(() => 1));
      while (history.redo().status === 'done');
      expect(list.toArray()).toEqual(mixed);
    }),
  );
});
