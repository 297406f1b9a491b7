import { createHistory, createList, createStore } from 'tidelog';
import type { Editor } from '../../work/editing.js';
import { latest } from '../../work/latest.js';

export function openEditor(start: string, notify: () => void): Editor & { redo(): boolean } {
  const store = createStore();
  const text = createList<string>(store, 'text', { initial: start });
  const history = createHistory(store, { limit: Infinity });
  const shown = latest(text.snapshot$, notify);
  return {
    edit(patches) {
      store.transact(() => {
        for (const [position, deleted, inserted] of patches) {
          if (deleted > 0) text.splice(position, deleted);
          if (inserted.length > 0) text.insertAll(position, inserted);
        }
      });
    },
    undo: () => history.undo().status === 'done',
    redo: () => history.redo().status === 'done',
    undoSteps: () => history.snapshot().undoLabels.length,
    characters: () => shown().toArray(),
  };
}
