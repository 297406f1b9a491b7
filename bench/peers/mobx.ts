/**
 * A shallow map, since items are replaced and never edited. It keeps no snapshots. The subscriber
 * is `observe`: a reaction to the whole map would read every entry again after each write.
 */
import { action, observable, observe } from 'mobx';
import type { Benchmarks } from '../harness/trial.js';
import { keyedWrites } from '../workloads/maps.js';
import type { Item } from '../workloads/model.js';

const set = keyedWrites((entries, notify) => {
  const map = observable.map<string, Item>(entries, { deep: false });
  observe(map, notify);
  return { set: action((item: Item) => map.set(item.id, item)), items: () => map.values() };
});

export const benchmarks: Benchmarks = { set };
