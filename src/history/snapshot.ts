import { INSPECT } from '../collections/snapshot.js';
import type { Stack } from './stack.js';

/** What can be undone and redone, at one moment. */
export interface HistorySnapshot {
  readonly canUndo: boolean;
  readonly canRedo: boolean;
  /** One for each step, the next first. A step without a label has `undefined`. */
  readonly undoLabels: readonly (string | undefined)[];
  readonly redoLabels: readonly (string | undefined)[];
}

/** O(1): the labels are listed when first read, so a long history can be watched cheaply. */
export function snapshotOf(undo: Stack, redo: Stack, limit: number): HistorySnapshot {
  const [undoLabels, redoLabels] = [undo.captureLabels(limit), redo.captureLabels(limit)];
  const snapshot: HistorySnapshot = {
    canUndo: undo.size > 0,
    canRedo: redo.size > 0,
    get undoLabels() {
      return undoLabels();
    },
    get redoLabels() {
      return redoLabels();
    },
  };
  return Object.freeze(
    Object.defineProperty(snapshot, INSPECT, { value: () => ({ ...snapshot }) }),
  );
}
