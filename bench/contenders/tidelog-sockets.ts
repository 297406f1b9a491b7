/** Optimistic replicas of a map, whose server keeps it in memory, in SQLite or in Redis. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createMap, createStore, type Store } from 'tidelog';
import { persist } from 'tidelog/persist';
import { redis as redisBackend } from 'tidelog/redis';
import { connect, serve, share, webSocket } from 'tidelog/replicate';
import { sqlite as sqliteBackend } from 'tidelog/sqlite';
import type { WebSocket } from 'ws';
import { startRedis } from '../../test/redis/server.js';
import type { Client, ClientSetting, Contender } from '../sockets/contender.js';
import { entriesOf, type Item } from '../work/model.js';

async function connectClient({ url, Socket, onChange }: ClientSetting): Promise<Client> {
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
function contenderWith(attach?: (store: Store) => Promise<() => Promise<void>>): Contender {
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

export const plain: Contender = contenderWith();

export const sqlite: Contender = contenderWith(async (store) => {
  const folder = mkdtempSync(join(tmpdir(), 'tidelog-sockets-'));
  const saved = await persist(store, sqliteBackend(join(folder, 'items.db')));
  return async () => {
    await saved.close();
    rmSync(folder, { recursive: true });
  };
});

/** The server is the only peer, and so the elected writer. */
export const redis: Contender = contenderWith(async (store) => {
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
