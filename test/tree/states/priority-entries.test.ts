import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PriorityEntries } from '../../../src/tree/states/priority-entries.js';
import { range } from '../../support/helpers.js';

/** Most edits are near the front, where the items that wait beside the tree meet the rest. */
const edits = {
  insert(state, model, at, amount, value) {
    const index = at % (model.length + 1);
    const entries = range(amount, state.nextKey).map((key) => ({ key, value }));
    state.insert(index, entries);
    model.splice(index, 0, ...entries);
  },
  remove(state, model, at, amount) {
    const index = at % (model.length + 1);
    state.remove(index, model.splice(index, amount).length);
  },
  shift: (state, model) => state.remove(0, model.splice(0, 1).length),
  replace(state, model, at, _, value) {
    if (model.length === 0) return;
    const index = at % model.length;
    model[index] = { ...model[index], value };
    state.replace(index, model[index]);
  },
  move(state, model, from, to) {
    if (model.length === 0) return;
    state.move(from % model.length, to % model.length);
    model.splice(to % model.length, 0, ...model.splice(from % model.length, 1));
  },
  find(state, model, key) {
    const index = model.findIndex((entry) => entry.key === key);
    expect(state.find(key)).toEqual(index < 0 ? undefined : { index, ...model[index] });
  },
};

test('forks agree with their own plain arrays, whenever the first lookup by key comes', () => {
  const kinds = fc.constantFrom('fork', 'shift', 'insert', ...Object.keys(edits));
  const step = fc.tuple(kinds, fc.nat(), fc.nat(24), fc.oneof(fc.nat(2), fc.nat(40)));
  fc.assert(
    fc.property(fc.array(step, { maxLength: 60, size: 'max' }), (program) => {
      const forks = [{ state: new PriorityEntries(), model: [] }];
      program.forEach(([kind, which, at, amount], value) => {
        const { state, model } = forks[which % forks.length];
        if (kind === 'fork') forks.push({ state: state.fork(), model: [...model] });
        else edits[kind](state, model, at, amount, value);
      });
      for (const { state, model } of forks) {
        const [start, end] = [model.length >> 2, model.length >> 1];
        expect([state.toEntries(), state.toEntries(start, end), [...state.values()]]).toEqual([
          model,
          model.slice(start, end),
          model.map(({ value }) => value),
        ]);
        const found = range(state.nextKey).flatMap((key) => state.find(key) ?? []);
        expect(found.sort((a, b) => a.index - b.index)).toEqual(
          model.map((entry, index) => ({ index, ...entry })),
        );
      }
    }),
  );
});
