import { createHistory, createStore } from 'tidelog';
import { latest } from '../../work/latest.js';
import type { Tracked } from '../../work/untracked.js';
import type { Open } from '../../work/writes.js';
import { mapOf } from './maps.js';

/** The untracked write goes to the map that took the `setAll`, or to another of the same store. */
export function openTracked(target: 'same' | 'other'): Open<Tracked> {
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
