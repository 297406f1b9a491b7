/** tidelog with an undo history. */
import { createHistory, createList, createStore, type ListCollection } from 'tidelog';
import type { Edit } from '../../trace.js';
import { latest, type Open } from '../../workloads/model.js';
import type { Editor, TrackedMaps } from '../../workloads/undo.js';
import { mapOf } from './collections.js';

/** Applies an edit whose positions count from `offset`. */
export function applyEdit(text: ListCollection<string>, edit: Edit, offset = 0): void {
  for (const [position, deleted, inserted] of edit) {
    if (deleted > 0) text.splice(offset + position, deleted);
    if (inserted.length > 0) text.insertAll(offset + position, inserted);
  }
}

export function openEditor(start: string, notify: () => void): Editor & { redo(): boolean } {
  const store = createStore();
  const text = createList<string>(store, 'text', { initial: start });
  const history = createHistory(store, { limit: Infinity });
  const shown = latest(text.snapshot$, notify);
  return {
    edit: (edit) => store.transact(() => applyEdit(text, edit)),
    undo: () => history.undo().status === 'done',
    redo: () => history.redo().status === 'done',
    undoSteps: () => history.snapshot().undoLabels.length,
    characters: () => shown().toArray(),
  };
}

/** The untracked write goes to the map that took the `setAll`, or to another of the same store. */
export function openTracked(target: 'same' | 'other'): Open<TrackedMaps> {
  return (entries, notify) => {
    const store = createStore();
    const maps = { same: mapOf([], store, 'same'), other: mapOf([], store, 'other') };
    const shown = Object.values(maps).map((map) => latest(map.snapshot$, notify));
    const history = createHistory(store);
    maps.same.setAll(entries);
    return {
      setUntracked: (item) =>
        store.transact(() => maps[target].set(item.id, item), { undoable: false }),
      undo: () => history.undo(),
      items: () => shown.flatMap((snapshot) => [...snapshot().values()]),
    };
  };
}
