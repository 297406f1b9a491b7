/**
 * A shallow map, since items are replaced and never edited. It keeps no snapshots. The subscriber
 * is `observe`: a reaction to the whole map would read every entry again after each write.
 */
import { action, observable, observe } from 'mobx';
import type { Entry } from '../harness/trial.js';
import type { Item } from '../work/model.js';
import { keyedWrites } from '../work/writes.js';

export const set: Entry = keyedWrites((entries, notify) => {
  const map = observable.map<string, Item>(entries, { deep: false });
  observe(map, notify);
  return { set: action((item: Item) => map.set(item.id, item)), items: () => map.values() };
});
