/** The web board with a server behind it. Run it with `npm run board:server`. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createStore } from 'tidelog';
import { declareBoard } from '../board-web/model/board.js';
import { readOptions } from './options.js';
import { buildPage } from './page.js';
import { serveBoard } from './sockets.js';
import { openStorage } from './storage.js';

/** There is no login, so only this machine may connect. */
const HOST = '127.0.0.1';
const SHUTDOWN_MS = 5000;

function fail({ message }: Error): never {
  console.error(message);
  process.exit(1);
}

const options = readOptions();

// Empty storage is filled with the first cards. After that, what is stored replaces them.
const store = createStore();
declareBoard(store);
const storage = await openStorage(store, options, fail).catch(fail);

const server = createServer(await buildPage());
await once(server.listen(options.port, HOST), 'listening').catch(async ({ message }: Error) => {
  await storage.close();
  fail(new Error(`Cannot use port ${options.port} (${message}). Choose another with --port.`));
});
const { port } = server.address() as AddressInfo;
const origins = [HOST, 'localhost'].map((host) => new URL(`http://${host}:${port}`).origin);
const disconnect = serveBoard(store, server, origins);

// A page resends each write until it is stored, so shutting down need not wait for the pages.
function shutDown(): void {
  if (!server.listening) return;
  server.close();
  server.closeAllConnections();
  disconnect();
  storage.close().catch(fail);
  setTimeout(fail, SHUTDOWN_MS, new Error(`${storage.name} did not close in time.`)).unref();
}
process.on('SIGINT', shutDown).on('SIGTERM', shutDown);

console.log(`The board is at ${origins[0]}/ and is kept in ${storage.name}`);
