/** Serves the bank from a SQLite file or from Redis, and prints its URL. */
import { createClient } from 'redis';
import { persist } from 'tidelog/persist';
import { redis } from 'tidelog/redis';
import { serve, share } from 'tidelog/replicate';
import { sqlite } from 'tidelog/sqlite';
import { WebSocketServer } from 'ws';
import { createBank } from '../bank.js';

const [storage] = process.argv.slice(2);
const { store } = createBank();
if (storage.startsWith('redis:')) {
  const client = createClient({ url: storage }).on('error', () => undefined);
  await share(store, redis(await client.connect(), 'bank'));
} else await persist(store, sqlite(storage));

const server = new WebSocketServer({ host: '127.0.0.1', port: 0, maxPayload: 256 * 1024 });
server.on('connection', (socket) => serve(store, socket, { optimistic: true, accept: () => true }));
server.on('listening', () => console.log(`ws://127.0.0.1:${server.address().port}`));
