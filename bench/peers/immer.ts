/** The state is frozen first, as immer's performance tips advise, and published through RxJS. */
import { enableMapSet, freeze, produce } from 'immer';
import { BehaviorSubject } from 'rxjs';
import type { Entry } from '../harness/trial.js';
import { latest } from '../work/latest.js';
import type { Item } from '../work/model.js';
import { keyedWrites } from '../work/writes.js';

enableMapSet();

export const set: Entry = keyedWrites((entries, notify) => {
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
