/** The subscriber is to the store: `selectAllEntities` would build an array for each write. */
import { createStore, enableElfProdMode } from '@ngneat/elf';
import { getAllEntities, setEntities, updateEntities, withEntities } from '@ngneat/elf-entities';
import type { Benchmarks } from '../harness/trial.js';
import { keyedWrites } from '../workloads/maps.js';
import { type Item, itemsOf } from '../workloads/model.js';

enableElfProdMode();

const set = keyedWrites((entries, notify) => {
  const store = createStore({ name: 'items' }, withEntities<Item>());
  store.update(setEntities(itemsOf(entries)));
  store.subscribe(notify);
  return {
    set: (item) => store.update(updateEntities(item.id, () => item)),
    items: () => store.query(getAllEntities()),
  };
});

export const benchmarks: Benchmarks = { set };
