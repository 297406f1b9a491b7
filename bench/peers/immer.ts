/** The state is frozen first, as immer's performance tips advise, and published through RxJS. */
import { enableMapSet, freeze, produce } from 'immer';
import { BehaviorSubject } from 'rxjs';
import type { Benchmarks } from '../harness/trial.js';
import { keyedWrites } from '../workloads/maps.js';
import { type Item, latest } from '../workloads/model.js';

enableMapSet();

const set = keyedWrites((entries, notify) => {
  const state = new BehaviorSubject(freeze(new Map(entries), true));
  const shown = latest<Map<string, Item>>(state, notify);
  return {
    set(item) {
      const next = produce(state.value, (draft) => {
        draft.set(item.id, item);
      });
      state.next(next);
    },
    items: () => shown().values(),
  };
});

export const benchmarks: Benchmarks = { set };
