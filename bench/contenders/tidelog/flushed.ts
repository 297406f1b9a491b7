/** The same map, with a schema, a history and a subscriber, in a persisted and an optimistic store. */
import { createHistory, createMap, createStore, type Store } from 'tidelog';
import { persist } from 'tidelog/persist';
import { connect } from 'tidelog/replicate';
import { sqlite } from 'tidelog/sqlite';
import type { Flushed, OpenFlushed } from '../../work/bursts.js';
import type { Entries } from '../../work/model.js';
import { temporaryFile } from '../../work/saving.js';
import type { Written } from '../../work/writes.js';
import { ITEM_SCHEMA, type Items } from './maps.js';
import { startWriter } from './remote.js';

/** Subscribes to the map, and chooses the method that writes to it. */
type Writing = (map: Items, notify: () => void) => Written;

function declare(store: Store, initial: Entries = []): Items {
  return createMap(store, 'items', { schema: ITEM_SCHEMA, initial });
}

export function openPersisted(writing: Writing): OpenFlushed {
  return async (initial, notify): Promise<Flushed> => {
    const [path, remove] = temporaryFile();
    const store = createStore();
    const map = declare(store, initial);
    const saved = await persist(store, sqlite(path));
    createHistory(store);
    return {
      ...writing(map, notify),
      flush: () => saved.flush(),
      // Through a second connection, so that what only closing would save does not count.
      async finish() {
        const reader = createStore();
        const stored = declare(reader);
        await (await persist(reader, sqlite(path))).close();
        await saved.close();
        remove();
        return stored.values();
      },
    };
  };
}

/** The writer is another thread, and saves nothing. */
export function openOptimistic(writing: Writing): OpenFlushed {
  return async (initial, notify): Promise<Flushed> => {
    const worker = startWriter({ initial, isOptimistic: true });
    const store = createStore();
    const map = declare(store);
    const link = await connect(store, worker, { optimistic: true });
    createHistory(store);
    return {
      ...writing(map, notify),
      flush: () => link.flush(),
      async finish() {
        link.close();
        const reader = createStore();
        const confirmed = declare(reader);
        await connect(reader, worker);
        await worker.terminate();
        return confirmed.values();
      },
    };
  };
}
