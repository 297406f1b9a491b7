import assert from 'node:assert';
import { createMap, createStore, createValue } from 'tidelog';
import { persist } from 'tidelog/persist';
import { sqlite } from 'tidelog/sqlite';
import type { Entry } from '../../harness/trial.js';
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

/** One write and its flush, to a back end that keeps nothing, so that no disk hides the library's cost. */
export function flushingAmong(collections: number): Entry {
  return async ({ budget }) => {
    const store = createStore();
    for (let index = 1; index < collections; index++)
      createValue(store, `idle ${index}`, { initial: 0 });
    const counter = createValue(store, 'counter', { initial: 0 });
    const accept = async (): Promise<boolean> => true;
    const load = async () => ({ revision: 0, records: [] });
    const saved = await persist(store, { load, append: accept, checkpoint: accept });
    return {
      async run() {
        const [start, { version }] = [performance.now(), store];
        do {
          counter.set(store.version + 1);
          await saved.flush();
        } while (performance.now() - start < budget);
        return ((performance.now() - start) * 1e6) / (store.version - version);
      },
      async verify() {
        await saved.close();
        assert.equal(saved.snapshot().savedVersion, counter.get());
      },
    };
  };
}
