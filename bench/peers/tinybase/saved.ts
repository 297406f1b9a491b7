/** The persister for better-sqlite3 in tabular mode, the one in which a save writes only changes. */
import Database from 'better-sqlite3';
import { createBetterSqlite3Persister } from 'tinybase/persisters/persister-better-sqlite3';
import { createStore, type Store } from 'tinybase/store';
import { BATCH } from '../../harness/timing.js';
import { type Item, itemsOf } from '../../work/model.js';
import type { OpenSaved, Saved } from '../../work/saving.js';

const TABLES = { load: { items: 'items' }, save: { items: 'items' } };

/**
 * Saving a whole table is one statement, which at the headline size has more variables than SQLite
 * allows. So the file is filled in batches, and the full save that `startAutoSave` begins with
 * fails, harmlessly: the file is up to date then. The harness checks the file afterwards.
 */
function report(error: Error): void {
  if (error.message !== 'too many SQL variables') console.error(error);
}

function writeAll(store: Store, items: readonly Item[]): void {
  store.transaction(() => {
    for (const item of items) store.setRow('items', item.id, item);
  });
}

function opener(synchronous: string, writerOf: (store: Store) => Writer): OpenSaved {
  return async (path, initial) => {
    const db = new Database(path);
    db.pragma('journal_mode = WAL');
    db.pragma(`synchronous = ${synchronous}`);
    const store = createStore();
    const config = { mode: 'tabular', tables: TABLES } as const;
    const persister = createBetterSqlite3Persister(store, db, config, undefined, report);
    // Saves run in turn, so this one is reached when those before it are done.
    const saves = (): Promise<void> =>
      new Promise((resolve) => void persister.schedule(async () => resolve()));
    const { set, finish } = writerOf(store);

    if (initial) {
      await persister.startAutoSave();
      for (let start = 0; start < initial.length; start += BATCH) {
        writeAll(store, itemsOf(initial.slice(start, start + BATCH)));
        await saves();
      }
    } else await persister.load();

    return {
      set,
      start: () => persister.startAutoSave(),
      flush() {
        finish();
        return saves();
      },
      get(id) {
        const row = store.getRow('items', id);
        // SQLite has no booleans.
        return { ...row, isOpen: Boolean(row.isOpen) } as Item;
      },
      close: () => persister.destroy().then(() => db.close()),
    };
  };
}

interface Writer {
  set: Saved['set'];
  finish(): void;
}

/**
 * Each write is a SQL transaction. They are not synced one by one, which is better-sqlite3's default
 * in WAL mode: they survive a crash of the process, but a power cut may take the last of them.
 */
export const openAutoSaved: OpenSaved = opener('NORMAL', (store) => ({
  set: (item) => store.setRow('items', item.id, item),
  finish: () => undefined,
}));

/**
 * All the writes between two flushes are one transaction, synced as tidelog's flush is. Listeners
 * then hear of none of them until the flush.
 */
export const openBatched: OpenSaved = opener('FULL', (store) => {
  const pending: Item[] = [];
  return {
    set: (item) => pending.push(item),
    finish: () => writeAll(store, pending.splice(0)),
  };
});
