/** Who may connect to the board, and what they may see and change. */
import type { Server } from 'node:http';
import type { Change, Store, StoreMessage } from 'tidelog';
import { serve } from 'tidelog/replicate';
import { WebSocketServer } from 'ws';
import { type Card, COLUMNS } from '../board-web/model/card.js';

/** A page sends votes and edits, and nothing else. The schemas check what is in them. */
function accept(message: StoreMessage): boolean {
  if (message.type === 'command') return message.name === 'vote';
  if (message.type !== 'edit') return false;
  if (message.collection !== 'cards') return true;
  // An undo or a redo changes a count by one. `previous` is the server's card, whatever was sent.
  return (message.changes as Change<string, Card>[]).every(
    (change) =>
      change.type !== 'update' || Math.abs(change.value.votes - change.previous.votes) <= 1,
  );
}

/** Serves the store to pages from `origins`. Returns a function that disconnects them all. */
export function serveBoard(store: Store, server: Server, origins: readonly string[]): () => void {
  const sockets = new WebSocketServer({
    server,
    path: '/board',
    // tidelog sends long messages in pieces, so no page needs more.
    maxPayload: 256 * 1024,
    // A browser lets any site open a WebSocket to this port. A login would be checked here too.
    verifyClient: ({ origin }, answer) => answer(origins.includes(origin), 403),
  });

  sockets.on('connection', (socket) => {
    serve(store, socket, { optimistic: true, collections: ['cards', ...COLUMNS], accept });
  });

  return () => {
    sockets.close();
    for (const socket of sockets.clients) socket.terminate();
  };
}
