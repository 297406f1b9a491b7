import { once } from 'node:events';
import { connect, serve, webSocket } from 'tidelog/replicate';
import { expect, onTestFinished } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { deferred, record } from '../../support/helpers.js';
import { createApp, OPTIMISTIC } from '../optimistic/support.js';

export const HOST = '127.0.0.1';

/** Polls, with a limit that only guards against hangs. */
export const eventually = (read) => expect.poll(read, { timeout: 60_000, interval: 5 });

/** A server on loopback. Its `app` and `options` may be replaced, and then hold for new connections. */
export async function serverOf(app = createApp(), options = OPTIMISTIC) {
  const wss = new WebSocketServer({ host: HOST, port: 0, maxPayload: 256 * 1024 });
  await once(wss, 'listening');
  const server = { app, options, wss, url: `ws://${HOST}:${wss.address().port}`, stops: [] };
  wss.on('connection', (socket) => {
    server.stops.push(serve(server.app.store, socket, server.options));
  });
  onTestFinished(() => {
    for (const socket of wss.clients) socket.terminate();
    wss.close();
  });
  return server;
}

/**
 * A client whose network the test controls. `heard` and `said` have every message. While `isDeaf` it
 * loses what comes, and while `isMute` what it sends. `cut` ends its connection until `mend`,
 * and `isCutAt` may end it just before a message.
 */
export async function clientOf(server, { app = createApp(), options = OPTIMISTIC } = {}) {
  const client = { ...app, server, heard: [], said: [], isDeaf: false, isMute: false };
  let outage = { promise: undefined, resolve: undefined };
  async function open() {
    await outage.promise;
    const socket = new WebSocket(client.server.url);
    const [emit, send] = [socket.emit.bind(socket), socket.send.bind(socket)];
    socket.emit = (type, ...rest) => {
      if (type === 'message') {
        if (client.isDeaf || socket.readyState !== WebSocket.OPEN) return false;
        if (client.isCutAt?.(String(rest[0]))) return socket.terminate();
        client.heard.push(String(rest[0]));
      }
      return emit(type, ...rest);
    };
    socket.send = (text) => {
      client.said.push(text);
      if (!client.isMute) send(text);
    };
    client.socket = socket;
    return socket;
  }
  const link = await connect(app.store, webSocket(open), options);
  onTestFinished(() => link.close());
  const refused = record(link.refused$).values;
  const until = (status) => eventually(() => link.snapshot().status).toBe(status);
  return Object.assign(client, {
    link,
    refused,
    until,
    codes: () => refused.map(({ error }) => error.code),
    async cut() {
      outage = deferred();
      client.socket.terminate();
      await until('reconnecting');
    },
    async mend(next = client.server) {
      Object.assign(client, { server: next, isDeaf: false, isMute: false, heard: [] });
      outage.resolve();
      await until('live');
    },
    /** Resolves once it shows all that its server has now. */
    sync: () => app.store.send([]),
    hasHadSnapshot: () => client.heard.some((text) => text.includes('["start"')),
  });
}

/** Resolves once the client has handed a call to its socket. */
export function transmission(client) {
  const start = client.said.length;
  const isCalls = (text) => text.includes('"type":"calls"');
  return eventually(() => client.said.slice(start).some(isCalls)).toBe(true);
}

export const stateOf = ({ cards, text, counts, loose }) =>
  [cards, text, counts, loose].map((collection) => collection.toArray());

/** A client that keeps to no protocol. `closed` resolves with the code and the reason. */
export async function rawClientOf({ url }) {
  const socket = new WebSocket(url);
  onTestFinished(() => socket.terminate());
  const heard = [];
  socket.on('message', (data) => heard.push(String(data)));
  socket.on('error', () => undefined);
  const closed = new Promise((resolve) => {
    socket.on('close', (code, reason) => resolve([code, String(reason)]));
  });
  await once(socket, 'message');
  const say = (head, body = '') => socket.send(`${JSON.stringify(head)}\n${body}`);
  const hello = (fields) => say({ ...HELLO, sender: `raw-${Math.random()}`, ...fields });
  async function greet(fields) {
    hello(fields);
    await once(socket, 'message');
  }
  return { socket, heard, closed, say, hello, greet };
}

export const HELLO = {
  tidelog: 1,
  type: 'hello',
  known: 0,
  sent: 0,
  position: '',
  receiptPosition: '',
};

export const STRICT = { options: {} };
export const push = (item) => ({ collection: 'text', type: 'push', items: [item] });

/** Makes a write that the server runs, and whose answer is lost. */
export async function unanswered(client, write) {
  const { version } = client.server.app.store;
  client.isDeaf = true;
  write();
  await eventually(() => client.server.app.store.version).toBeGreaterThan(version);
  await client.server.app.saved?.flush();
  await client.cut();
}

/** Makes a write that is transmitted, and never arrives. */
export async function undelivered(client, write) {
  client.isMute = true;
  const transmitted = transmission(client);
  write();
  await transmitted;
  await client.cut();
}
