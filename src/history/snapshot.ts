import { INSPECT } from '../collections/snapshot.js';
import type { Stack } from './stack.js';

/** What can be undone and redone, at one moment. */
export interface HistorySnapshot {
  readonly canUndo: boolean;
  readonly canRedo: boolean;
  /** The label of each step, starting with the next to undo. A step without a label has `undefined`. */
  readonly undoLabels: readonly (string | undefined)[];
  readonly redoLabels: readonly (string | undefined)[];
}

/** Takes O(1). The labels are listed only when first read, so a long history is cheap to subscribe to. */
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
