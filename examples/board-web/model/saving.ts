import { createStore, createValue, derive, type Source, TidelogError } from 'tidelog';
import { persist, type StorageBackend } from 'tidelog/persist';
import type { Board } from './board.js';

export type SaveState = 'saved' | 'saving' | 'failing' | 'overtaken' | 'unopened';

/** Loads the board and keeps it saved. If it cannot be loaded, it works all the same, unsaved. */
export async function startSaving(
  { store, cards, columns }: Board,
  storage: StorageBackend,
): Promise<Source<SaveState>> {
  try {
    const saved = await persist(store, storage);
    // The collections are listed so that each commit is noticed.
    return derive([saved, cards, columns.todo, columns.doing, columns.done], (status) => {
      if (status.error) return status.error.code === 'CONFLICT' ? 'overtaken' : 'failing';
      return status.savedVersion < store.version ? 'saving' : 'saved';
    });
  } catch (error) {
    if (!(error instanceof TidelogError)) throw error;
    console.info(error.message);
    return createValue<SaveState>(createStore(), 'state', { initial: 'unopened' });
  }
}
