/** An OrderedMap, since tidelog's map keeps insertion order too, published through RxJS. */
import { OrderedMap } from 'immutable';
import { BehaviorSubject } from 'rxjs';
import type { Benchmarks } from '../harness/trial.js';
import {
  bulkLoad,
  grownMemory,
  iteration,
  keyedWrites,
  loadedMemory,
  lookups,
  type SnapshotMap,
} from '../workloads/maps.js';
import { type Item, latest, type Open } from '../workloads/model.js';

const open: Open<SnapshotMap> = (entries, notify) => {
  const state = new BehaviorSubject(OrderedMap(entries));
  const shown = latest<OrderedMap<string, Item>>(state, notify);
  return {
    set: (item) => state.next(state.value.set(item.id, item)),
    items: () => shown().values(),
    snapshot: shown,
  };
};

export const benchmarks: Benchmarks = {
  set: keyedWrites(open),
  get: lookups(open),
  iterate: iteration(open),
  load: bulkLoad(open),
  memory: loadedMemory(open),
  'memory-grown': grownMemory(open),
};
