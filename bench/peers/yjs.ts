/** A Y.Array of characters. Its observer does not ask for the delta, which would cost a walk. */
import { Doc, UndoManager } from 'yjs';
import type { Benchmarks } from '../harness/trial.js';
import type { Open } from '../workloads/model.js';
import { type Editor, editing } from '../workloads/undo.js';

const open: Open<Editor, string> = (start, notify) => {
  const doc = new Doc();
  const text = doc.getArray<string>('text');
  text.push(Array.from(start));
  // With no timeout, it never merges two transactions into one step.
  const manager = new UndoManager(text, { captureTimeout: 0 });
  text.observe(notify);
  return {
    edit(patches) {
      doc.transact(() => {
        for (const [position, deleted, inserted] of patches) {
          if (deleted > 0) text.delete(position, deleted);
          if (inserted.length > 0) text.insert(position, inserted);
        }
      });
    },
    undo: () => manager.undo() !== null,
    undoSteps: () => manager.undoStack.length,
    characters: () => text.toArray(),
  };
};

export const benchmarks: Benchmarks = {
  replay: editing(open, 'replay'),
  undo: editing(open, 'undo'),
};
