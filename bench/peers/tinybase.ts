/** One table, with a row for each item. It keeps no snapshots. */
import { createStore } from 'tinybase/store';
import type { Entry } from '../harness/trial.js';
import type { Item } from '../work/model.js';
import { keyedWrites } from '../work/writes.js';

export const set: Entry = keyedWrites((entries, notify) => {
  const store = createStore().setTable('items', Object.fromEntries(entries));
  store.addTableListener('items', notify);
  return {
    set: (item) => store.setRow('items', item.id, item),
    items: () => store.getRowIds('items').map((id) => store.getRow('items', id) as Item),
  };
});
