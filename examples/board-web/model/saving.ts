import { createStore, createValue, derive, type Source, TidelogError } from 'tidelog';
import { share, tabs } from 'tidelog/replicate';
import type { Board } from './board.js';

export interface Saving {
  readonly storage: 'browser' | 'server';
  /**
   * While the browser's storage is `failing` or the server is `offline`, writes wait and are tried
   * again. Once it is `closed`, they throw. A board that is `unsupported` or `unopened` was never
   * shared, and works in memory.
   */
  readonly state: 'live' | 'failing' | 'offline' | 'closed' | 'unsupported' | 'unopened';
  /** How many of this tab's writes are shown but not yet stored. */
  readonly pending: number;
}

/** Loads the board, keeps it saved, and shares it with other tabs. Failing that, it works unsaved. */
export async function startSaving({ store, refused$ }: Board): Promise<Source<Saving>> {
  try {
    const peer = await share(store, tabs('tidelog-board'), { optimistic: true });
    peer.refused$.subscribe((refusal) => refused$.next(refusal));
    return derive([peer], ({ status, pending }): Saving => {
      return { storage: 'browser', state: status === 'reconnecting' ? 'failing' : status, pending };
    });
  } catch (error) {
    if (!(error instanceof TidelogError)) throw error;
    console.info(error.message);
    const state = navigator.locks ? 'unopened' : 'unsupported';
    const initial: Saving = { storage: 'browser', state, pending: 0 };
    return createValue(createStore(), 'saving', { initial });
  }
}
