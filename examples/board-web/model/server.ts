/** Saving under `npm run board:server`, where the board is kept by the server that sent the page. */
import { derive, type Source, TidelogError } from 'tidelog';
import { connect, webSocket } from 'tidelog/replicate';
import type { Board } from './board.js';
import type { Saving } from './saving.js';

const RETRY_MS = 2000;

/**
 * Loads the board from the server, and keeps it in step. A link reconnects by itself only once it has
 * been live, so this retries the first attempt, and calls `onUnreachable` each time that fails.
 */
export async function connectToServer(
  board: Board,
  onUnreachable: () => void,
): Promise<Source<Saving>> {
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

async function openLink({ store, refused$ }: Board): Promise<Source<Saving>> {
  const url = `${location.origin.replace(/^http/, 'ws')}/board`;
  const link = await connect(store, webSocket(url), { optimistic: true });
  link.refused$.subscribe((refusal) => refused$.next(refusal));

  // Pending writes are only in this page's memory. The listener is there only while it is needed,
  // since some browsers keep a page that has one out of the back/forward cache.
  link.subscribe(({ pending }) => {
    if (pending > 0) addEventListener('beforeunload', askBeforeLeaving);
    else removeEventListener('beforeunload', askBeforeLeaving);
  });

  return derive([link], ({ status, pending }): Saving => {
    return { storage: 'server', state: status === 'reconnecting' ? 'offline' : status, pending };
  });
}

function askBeforeLeaving(event: BeforeUnloadEvent): void {
  event.preventDefault();
}
