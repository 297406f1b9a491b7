/** The subscriber is to the store: `selectAllEntities` would build an array for each write. */
import { createStore, enableElfProdMode } from '@ngneat/elf';
import { getAllEntities, setEntities, updateEntities, withEntities } from '@ngneat/elf-entities';
import type { Entry } from '../harness/trial.js';
import { type Item, itemsOf } from '../work/model.js';
import { keyedWrites } from '../work/writes.js';

enableElfProdMode();

export const set: Entry = keyedWrites((entries, notify) => {
  const store = createStore({ name: 'items' }, withEntities<Item>());
  store.update(setEntities(itemsOf(entries)));
  store.subscribe(notify);
  return {
    set: (item) => store.update(updateEntities(item.id, () => item)),
    items: () => store.query(getAllEntities()),
  };
});
