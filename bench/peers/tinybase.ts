/** One table, with a row for each item. It keeps no snapshots. */
import { createStore } from 'tinybase/store';
import type { Entry } from '../harness/trial.js';
import type { Item } from '../work/model.js';
import { opening, saving } from '../work/saving.js';
import { keyedWrites } from '../work/writes.js';
import { openAutoSaved } from './tinybase/saved.js';

export const set: Entry = keyedWrites((entries, notify) => {
  const store = createStore().setTable('items', Object.fromEntries(entries));
  store.addTableListener('items', notify);
  return {
    set: (item) => store.setRow('items', item.id, item),
    items: () => store.getRowIds('items').map((id) => store.getRow('items', id) as Item),
  };
});

export const save: Entry = saving(openAutoSaved);
export const open: Entry = opening(openAutoSaved);
