/**
 * For `npm run bench:sockets`: optimistic replicas of a map, whose server keeps it in memory, in
 * SQLite or in Redis, and bare sockets as a baseline.
 */
import { once } from 'node:events';
import { createMap, createStore, type Store } from 'tidelog';
import { persist } from 'tidelog/persist';
import { redis as redisBackend } from 'tidelog/redis';
import { connect, serve, share, webSocket } from 'tidelog/replicate';
import { sqlite as sqliteBackend } from 'tidelog/sqlite';
import type { WebSocket } from 'ws';
import { startRedis } from '../../test/redis/server.js';
import type { Client, ClientOptions, SocketLibrary } from '../sockets/library.js';
import { entriesOf, type Item } from '../workloads/model.js';
import { temporaryFile } from '../workloads/storage.js';

async function connectClient({ url, Socket, onChange }: ClientOptions): Promise<Client> {
  const store = createStore();
  const map = createMap<string, Item>(store, 'items');
  let socket: WebSocket | undefined;
  let outage: Promise<void> | undefined;
  const open = async (): Promise<WebSocket> => {
    await outage;
    socket = new Socket(url);
    return socket;
  };
  const link = await connect(store, webSocket(open), { optimistic: true });
  map.changes$.subscribe(({ changes }) => {
    for (const change of changes) if ('value' in change) onChange(change.key, change.value.score);
  });
  return {
    load: (items) => map.setAll(entriesOf(items)),
    set: (item) => map.set(item.id, item),
    get: (id) => map.get(id),
    size: () => map.size,
    flush: () => link.flush(),
    async disconnect() {
      let endOutage = (): void => undefined;
      outage = new Promise((resolve) => {
        endOutage = resolve;
      });
      socket?.terminate();
      return endOutage;
    },
    close: () => link.close(),
  };
}

/** `attach` gives the served store its storage, and returns a function that closes it. */
function tidelogWith(attach?: (store: Store) => Promise<() => Promise<void>>): SocketLibrary {
  return {
    async serve(server) {
      const store = createStore();
      createMap<string, Item>(store, 'items');
      const release = await attach?.(store);
      server.on('connection', (socket) => serve(store, socket, { optimistic: true }));
      return release;
    },
    connect: connectClient,
  };
}

export const plain: SocketLibrary = tidelogWith();

export const sqlite: SocketLibrary = tidelogWith(async (store) => {
  const [path, remove] = temporaryFile();
  const saved = await persist(store, sqliteBackend(path));
  return async () => {
    await saved.close();
    remove();
  };
});

/** The server is the only peer, and so the elected writer. */
export const redis: SocketLibrary = tidelogWith(async (store) => {
  const { createClient } = await import('redis');
  const server = await startRedis();
  const client = await createClient({ url: server.url }).connect();
  const peer = await share(store, redisBackend(client, 'bench'));
  return async () => {
    await peer.close();
    client.destroy();
    await server.stop();
  };
});

/** Connections that carry nothing, to show how much of a server's memory is the socket's own. */
export const bare: SocketLibrary = {
  serve: async () => undefined,
  async connect({ url, Socket }) {
    const socket = new Socket(url);
    await once(socket, 'open');
    return {
      load: () => undefined,
      set: () => undefined,
      get: () => undefined,
      size: () => 0,
      disconnect: () => Promise.reject(new Error('A bare socket has nothing to resume.')),
      close: () => socket.close(),
    };
  },
};
