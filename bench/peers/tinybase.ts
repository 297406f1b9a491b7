/**
 * One table, with a row for each item. TinyBase keeps no snapshots. It is saved by the
 * better-sqlite3 persister in tabular mode, the mode in which a save writes only what changed.
 */
import Database from 'better-sqlite3';
import { createBetterSqlite3Persister } from 'tinybase/persisters/persister-better-sqlite3';
import { createStore, type Store } from 'tinybase/store';
import { BATCH_SIZE, type Benchmarks } from '../harness/trial.js';
import { keyedWrites } from '../workloads/maps.js';
import { type Item, itemsOf } from '../workloads/model.js';
import { type OpenSaved, opening, type SavedMap, savedWrites } from '../workloads/storage.js';

const set = keyedWrites((entries, notify) => {
  const store = createStore().setTable('items', Object.fromEntries(entries));
  store.addTableListener('items', notify);
  return {
    set: (item) => store.setRow('items', item.id, item),
    items: () => store.getRowIds('items').map((id) => store.getRow('items', id) as Item),
  };
});

const TABLES = { load: { items: 'items' }, save: { items: 'items' } };

/**
 * Saving a whole table is one statement, which at 100,000 rows has more variables than SQLite
 * allows. So the file is filled in batches, and the full save that `startAutoSave` begins with
 * fails, harmlessly: the file is up to date then. The harness checks the file afterwards.
 */
function onError(error: Error): void {
  if (error.message !== 'too many SQL variables') console.error(error);
}

function writeAll(store: Store, items: readonly Item[]): void {
  store.transaction(() => {
    for (const item of items) store.setRow('items', item.id, item);
  });
}

interface Writer {
  set: SavedMap['set'];
  /** Writes whatever `set` has held back. */
  finish(): void;
}

function sqliteOpener(synchronous: string, writerOf: (store: Store) => Writer): OpenSaved {
  return async (path, initial) => {
    const db = new Database(path);
    db.pragma('journal_mode = WAL');
    db.pragma(`synchronous = ${synchronous}`);
    const store = createStore();
    const config = { mode: 'tabular', tables: TABLES } as const;
    const persister = createBetterSqlite3Persister(store, db, config, undefined, onError);
    // The persister runs its tasks in order, so this one runs when the earlier saves are done.
    const whenSaved = (): Promise<void> =>
      new Promise((resolve) => void persister.schedule(async () => resolve()));
    const { set, finish } = writerOf(store);

    if (initial) {
      await persister.startAutoSave();
      for (let start = 0; start < initial.length; start += BATCH_SIZE) {
        writeAll(store, itemsOf(initial.slice(start, start + BATCH_SIZE)));
        await whenSaved();
      }
    } else await persister.load();

    return {
      set,
      start: () => persister.startAutoSave(),
      flush() {
        finish();
        return whenSaved();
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

/**
 * Each write is a SQL transaction. They are not synced one by one, which is better-sqlite3's
 * default in WAL mode: they survive a crash of the process, but a power cut may take the last of
 * them.
 */
const openAutoSaved: OpenSaved = sqliteOpener('NORMAL', (store) => ({
  set: (item) => store.setRow('items', item.id, item),
  finish: () => undefined,
}));

/**
 * All the writes between two flushes are one transaction, synced as tidelog's flush is. Listeners
 * then hear of none of them until the flush.
 */
const openBatched: OpenSaved = sqliteOpener('FULL', (store) => {
  const pending: Item[] = [];
  return {
    set: (item) => pending.push(item),
    finish: () => writeAll(store, pending.splice(0)),
  };
});

export const benchmarks: Benchmarks = {
  set,
  save: savedWrites(openAutoSaved),
  open: opening(openAutoSaved),
};

export const batched: Benchmarks = { save: savedWrites(openBatched) };
