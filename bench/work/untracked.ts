/** The first write that a history does not track, after a bulk write that it does. */
import { collectGarbage } from '../harness/heap.js';
import { timeOnce } from '../harness/timing.js';
import type { Entry } from '../harness/trial.js';
import { type Item, itemOf, keyOf, Model, verifyItems } from './model.js';
import type { Open } from './writes.js';

/** Opened with one tracked `setAll`. */
export interface Tracked {
  /** Adds an item in a commit that is not undoable. */
  setUntracked(item: Item): void;
  undo(): void;
  /** Those of all its collections, in the order in which they were written. */
  items(): Iterable<Item>;
}

/** Only one write can be the first, so every run has a new store. */
export function firstUntracked(open: Open<Tracked>): Entry {
  return ({ size }) => {
    const model = new Model(size);
    const added = (): Item => itemOf(keyOf(size), 0);
    return {
      run() {
        const subject = open(model.entries(), () => {});
        const item = added();
        collectGarbage();
        const time = timeOnce(() => subject.setUntracked(item));
        verifyItems(subject.items(), [...model.items(), added()]);
        subject.undo();
        verifyItems(subject.items(), [added()]);
        return time;
      },
    };
  };
}
