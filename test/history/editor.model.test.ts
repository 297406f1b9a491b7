/** Groups, cancel, the saved point and `restore` together, against a model that keeps whole states. */
import fc from 'fast-check';
import { createHistory, createValue } from 'tidelog';
import { expect, test } from 'vitest';
import { createWorld, programsOf } from '../support/world.js';

const programs = programsOf((calls) =>
  fc.record({
    action: fc.constantFrom(
      ...['write', 'write', 'write', 'write', 'undo', 'undo', 'redo', 'select', 'nudge'],
      ...['open', 'open', 'end', 'cancel', 'cancel', 'save', 'beginSave', 'endSave'],
    ),
    calls,
    n: fc.nat(5),
  }),
);

/** Untracked commits that change nothing, net, but have the steps in one collection traced. */
const NUDGES = [
  ({ map }) => [map.set('x', {}), map.delete('x')],
  ({ sorted }) => [sorted.set(99, {}), sorted.delete(99)],
  ({ list }) => [list.push({}), list.removeAt(list.size - 1)],
  ({ bag }) => [bag.add(99), bag.delete(99)],
];

/** A step is a list of commits, each with the `point` before and after it. Points are told apart by identity. */
function createModel(start, limit) {
  const model = { point: start, saved: start, undo: [], redo: [], groups: [], isGrowing: false };
  const trim = () => {
    model.undo = model.undo.slice(-limit);
  };
  model.write = (commit) => {
    if (model.isGrowing) model.undo.push([...model.undo.pop(), commit]);
    else model.undo.push([commit]);
    Object.assign(model, { point: commit.after, redo: [], isGrowing: model.groups.length > 0 });
    trim();
  };
  model.open = (handle) => {
    const { undo, redo, point, isGrowing } = model;
    model.groups.push({ handle, commits: [], before: { undo: [...undo], redo, point, isGrowing } });
  };
  model.end = (group) => {
    model.groups = model.groups.filter((other) => other !== group);
    if (model.groups.length === 0) model.isGrowing = false;
  };
  return model;
}

test.each([3, Infinity])('with a limit of %d, both stacks and dirty follow the model', (limit) => {
  const seen = new Set();
  fc.assert(
    fc.property(programs, (program) => {
      const { store, collections, state, transact } = createWorld();
      const selection = createValue(store, 'selection', { initial: 0 });
      const history = createHistory(store, { limit, restore: [selection] });
      const model = createModel({ state: state() }, limit);
      let [selected, count, slowSave] = [0, 0, undefined];

      const travel = (direction) => {
        // The model's groups cannot follow an undo, so they end first.
        for (const group of model.groups) actions.end({ group });
        const step = model[direction].at(-1);
        expect(history[direction]().status).toBe(step ? 'done' : 'empty');
        if (!step) return;
        const isUndo = direction === 'undo';
        model[direction] = model[direction].slice(0, -1);
        model[isUndo ? 'redo' : 'undo'] = [...model[isUndo ? 'redo' : 'undo'], step];
        model.point = isUndo ? step[0].before : step.at(-1).after;
        selected = isUndo ? step[0].selectedBefore : step.at(-1).selectedAfter;
      };
      const endStep = () => {
        for (const holder of [model, ...model.groups.map(({ before }) => before)])
          holder.isGrowing = false;
      };
      const actions = {
        write({ calls, n }) {
          const [before, selectedBefore] = [model.point, selected];
          let hasChanged = false;
          store.transact(() => {
            const snapshots = () => Object.values(collections).map((one) => one.snapshot());
            const earlier = snapshots();
            transact(calls);
            hasChanged = snapshots().some((snapshot, index) => snapshot !== earlier[index]);
            if (n > 2) selection.set(++count);
          });
          selected = selection.get();
          if (!hasChanged) return;
          const after = { state: state() };
          const commit = { before, after, selectedBefore, selectedAfter: selected };
          for (const group of model.groups) group.commits.push(commit);
          model.write(commit);
        },
        undo: () => travel('undo'),
        redo: () => travel('redo'),
        select() {
          selected = ++count;
          selection.set(selected);
        },
        nudge: ({ n }) => store.transact(() => NUDGES[n % 4](collections), { undoable: false }),
        open: () => model.open(history.group()),
        end({ group = model.groups.at(-1) }) {
          group?.handle();
          model.end(group);
        },
        cancel() {
          const group = model.groups.at(-1);
          if (!group) return;
          const [first] = group.commits;
          expect(group.handle.cancel().status).toBe(first ? 'done' : 'empty');
          seen.add(`${model.groups.length > 1 ? 'inner' : 'outer'} ${Boolean(first)}`);
          Object.assign(model, group.before);
          model.end(group);
          for (const outer of model.groups)
            outer.commits = outer.commits.filter((commit) => !group.commits.includes(commit));
          selected = first?.selectedBefore ?? selected;
        },
        save() {
          history.markSaved();
          model.saved = model.point;
          endStep();
        },
        beginSave() {
          slowSave = { version: store.version, point: model.point };
        },
        endSave() {
          if (!slowSave) return;
          history.markSaved(slowSave.version);
          model.saved = slowSave.point;
          endStep();
        },
      };

      const ending = ['undo', 'redo'].flatMap((action) => program.map(() => ({ action })));
      for (const step of [...program, ...ending]) {
        actions[step.action](step);
        const { undoLabels, redoLabels } = history.snapshot();
        expect({
          state: state(),
          selected: selection.get(),
          sizes: [undoLabels.length, redoLabels.length],
          isDirty: history.dirty.snapshot(),
        }).toEqual({
          state: model.point.state,
          selected,
          sizes: [model.undo.length, model.redo.length],
          isDirty: model.point !== model.saved,
        });
      }
    }),
  );
  expect(seen.size).toBe(4);
});
