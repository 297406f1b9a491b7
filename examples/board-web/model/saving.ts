/** The two ways to keep the board: in the browser, shared by its tabs, or on a server. */
import { createStore, createValue, derive, type Source, TidelogError } from 'tidelog';
import { connect, share, tabs, webSocket } from 'tidelog/replicate';
import type { Board } from './board.js';

const RETRY_MS = 2000;

export interface SaveStatus {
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

/**
 * Loads the board, keeps it saved, and shares it with other tabs. If that fails, it works in
 * memory.
 */
export async function shareWithTabs({ store, refused$ }: Board): Promise<Source<SaveStatus>> {
  try {
    const peer = await share(store, tabs('tidelog-board'), { optimistic: true });
    peer.refused$.subscribe((refusal) => refused$.next(refusal));
    return derive([peer], ({ status, pending }): SaveStatus => {
      return { storage: 'browser', state: status === 'reconnecting' ? 'failing' : status, pending };
    });
  } catch (error) {
    if (!(error instanceof TidelogError)) throw error;
    console.info(error.message);
    const state = navigator.locks ? 'unopened' : 'unsupported';
    const initial: SaveStatus = { storage: 'browser', state, pending: 0 };
    return createValue(createStore(), 'saving', { initial });
  }
}

/**
 * Loads the board from the server that sent the page, and keeps it in sync. A link reconnects by
 * itself only after it has connected once, so this retries the first attempt, and calls
 * `onUnreachable` each time that fails.
 */
export async function connectToServer(
  board: Board,
  onUnreachable: () => void,
): Promise<Source<SaveStatus>> {
  for (;;) {
    try {
      return await openLink(board);
    } catch (error) {
      if (!(error instanceof TidelogError && error.code === 'CLOSED')) throw error;
      onUnreachable();
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

async function openLink({ store, refused$ }: Board): Promise<Source<SaveStatus>> {
  const url = `${location.origin.replace(/^http/, 'ws')}/board`;
  const link = await connect(store, webSocket(url), { optimistic: true });
  link.refused$.subscribe((refusal) => refused$.next(refusal));

  // Pending writes are only in this page's memory. The listener is there only while it is needed,
  // since some browsers keep a page that has one out of the back/forward cache.
  link.subscribe(({ pending }) => {
    if (pending > 0) addEventListener('beforeunload', askBeforeLeaving);
    else removeEventListener('beforeunload', askBeforeLeaving);
  });

  return derive([link], ({ status, pending }): SaveStatus => {
    return { storage: 'server', state: status === 'reconnecting' ? 'offline' : status, pending };
  });
}

function askBeforeLeaving(event: BeforeUnloadEvent): void {
  event.preventDefault();
}
