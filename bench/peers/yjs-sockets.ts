/** A Y.Map of plain objects. The server is the last release that is made for Yjs 13. */
import { setupWSConnection } from '@y/websocket-server/utils';
import { WebsocketProvider } from 'y-websocket';
import { Doc } from 'yjs';
import type { SocketLibrary } from '../sockets/library.js';
import type { Item } from '../workloads/model.js';

let hasPresence = false;

export const yjs: SocketLibrary = {
  async serve(server) {
    server.on('connection', (socket, request) => setupWSConnection(socket, request));
    return undefined;
  },

  async connect({ url, Socket, onChange }) {
    const doc = new Doc();
    const map = doc.getMap<Item>('items');
    const provider = new WebsocketProvider(url, 'bench', doc, {
      WebSocketPolyfill: Socket as never,
      // Clients in one process would otherwise reach each other without the server.
      disableBc: true,
    });
    // Presence is work that the others do not do. One client keeps it, because its renewals are
    // what stops a provider from reconnecting after 30 seconds of silence.
    if (hasPresence) provider.awareness.setLocalState(null);
    hasPresence = true;
    await new Promise((resolve) => provider.once('sync', resolve));
    map.observe(({ keysChanged }) => {
      for (const id of keysChanged) onChange(id, map.get(id)?.score);
    });
    return {
      load: (items) =>
        doc.transact(() => {
          for (const item of items) map.set(item.id, item);
        }),
      set: (item) => map.set(item.id, item),
      get: (id) => map.get(id),
      size: () => map.size,
      async disconnect() {
        provider.disconnect();
        return () => provider.connect();
      },
      close: () => provider.destroy(),
    };
  },
};
