/** The persister for better-sqlite3 in tabular mode, the one in which a save writes only changes. */
import Database from 'better-sqlite3';
import { createBetterSqlite3Persister } from 'tinybase/persisters/persister-better-sqlite3';
import { createStore, type Store } from 'tinybase/store';
import type { Item } from '../../work/model.js';
import type { OpenSaved, Saved } from '../../work/saving.js';

const TABLES = { load: { items: 'items' }, save: { items: 'items' } };

/**
 * `startAutoSave` begins by saving everything, which a store that has just loaded can do without.
 * So it waits for the first flush, and is no part of opening.
 */
function opener(synchronous: string, writerOf: (store: Store) => Writer): OpenSaved {
  return async (path, initial) => {
    const db = new Database(path);
    db.pragma('journal_mode = WAL');
    db.pragma(`synchronous = ${synchronous}`);
    const store = createStore();
    const config = { mode: 'tabular', tables: TABLES } as const;
    const persister = createBetterSqlite3Persister(store, db, config, undefined, console.error);
    if (initial) {
      store.setTable('items', Object.fromEntries(initial));
      await persister.save();
    } else await persister.load();

    const { set, finish } = writerOf(store);
    return {
      set,
      async flush() {
        finish();
        if (!persister.isAutoSaving()) await persister.startAutoSave();
        // Saves run in turn, so this one is reached when those before it are done.
        await new Promise<void>((resolve) => persister.schedule(async () => resolve()));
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
    finish: () =>
      store.transaction(() => {
        for (const item of pending.splice(0)) store.setRow('items', item.id, item);
      }),
  };
});
