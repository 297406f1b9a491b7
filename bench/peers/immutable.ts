/** An OrderedMap, since tidelog's map keeps insertion order too, published through RxJS. */
import { OrderedMap } from 'immutable';
import { BehaviorSubject } from 'rxjs';
import type { Entry } from '../harness/trial.js';
import { latest } from '../work/latest.js';
import { grownMemory, loadedMemory, loading } from '../work/loads.js';
import type { Item } from '../work/model.js';
import { gets, type Held, iteration } from '../work/reads.js';
import { keyedWrites, type Open } from '../work/writes.js';

const open: Open<Held> = (entries, notify) => {
  const state = new BehaviorSubject(OrderedMap(entries));
  const shown = latest<OrderedMap<string, Item>>(state, notify);
  return {
    set: (item) => state.next(state.value.set(item.id, item)),
    items: () => shown().values(),
    snapshot: shown,
  };
};

export const set: Entry = keyedWrites(open);
export const get: Entry = gets(open);
export const memory: Entry = loadedMemory(open);
export const memoryGrown: Entry = grownMemory(open);
export const iterate: Entry = iteration(open);
export const load: Entry = loading(open);
