import { createMap, createStore } from 'tidelog';
import { persist } from 'tidelog/persist';
import { sqlite } from 'tidelog/sqlite';
import type { Item } from '../../work/model.js';
import type { OpenSaved } from '../../work/saving.js';

/** Each flush is synced to the disk, and so survives a power cut. */
export const openSaved: OpenSaved = async (path, initial = []) => {
  const store = createStore();
  const map = createMap<string, Item>(store, 'items', { initial });
  const saved = await persist(store, sqlite(path));
  return {
    set: (item) => map.set(item.id, item),
    flush: () => saved.flush(),
    get: (id) => map.get(id),
    close: () => saved.close(),
  };
};
