/** tidelog with `persist`. */
import assert from 'node:assert';
import { createHistory, createStore, createValue } from 'tidelog';
import { persist } from 'tidelog/persist';
import { sqlite } from 'tidelog/sqlite';
import { type Benchmark, NS_PER_MS } from '../../harness/trial.js';
import type { Open } from '../../workloads/model.js';
import type { FlushedMap } from '../../workloads/optimistic.js';
import { type OpenSaved, temporaryFile } from '../../workloads/storage.js';
import { mapOf, validatedMapOf, type WriteMethod } from './collections.js';

/** Each flush is synced to the disk, and so survives a power cut. */
export const openSaved: OpenSaved = async (path, initial = []) => {
  const store = createStore();
  const map = mapOf(initial, store);
  const saved = await persist(store, sqlite(path));
  return {
    set: (item) => map.set(item.id, item),
    flush: () => saved.flush(),
    get: (id) => map.get(id),
    close: () => saved.close(),
  };
};

/**
 * Times a write and its flush. The back end keeps nothing, so that no disk hides the library's
 * cost.
 */
export function flushesAmong(collections: number): Benchmark {
  return async ({ budget }) => {
    const store = createStore();
    for (let index = 1; index < collections; index++) {
      createValue(store, `idle ${index}`, { initial: 0 });
    }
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
        return ((performance.now() - start) * NS_PER_MS) / (store.version - version);
      },
      async verify() {
        await saved.close();
        assert.equal(saved.snapshot().savedVersion, counter.get());
      },
    };
  };
}

/**
 * The counterpart of `openOptimistic`: the same schema, history and subscriber, saved to SQLite.
 */
export function openPersisted(writtenBy: WriteMethod): Open<Promise<FlushedMap>> {
  return async (initial, notify) => {
    const [path, remove] = temporaryFile();
    const store = createStore();
    const map = validatedMapOf(initial, store);
    const saved = await persist(store, sqlite(path));
    createHistory(store);
    return {
      ...writtenBy(map, notify),
      flush: () => saved.flush(),
      // This reads through a second connection, so that it misses whatever only closing would save.
      async finish() {
        const reader = createStore();
        const stored = validatedMapOf([], reader);
        await (await persist(reader, sqlite(path))).close();
        await saved.close();
        remove();
        return stored.values();
      },
    };
  };
}
