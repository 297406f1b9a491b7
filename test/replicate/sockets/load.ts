/** Real server processes, and clients that write without pause through proxies. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { createHistory } from 'tidelog';
import { connect, webSocket } from 'tidelog/replicate';
import { expect, onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { record } from '../../support/helpers.js';
import { startProxy } from '../../support/proxy.js';
import { createBank } from '../bank.js';
import { book } from '../teller.js';
import { eventually } from './support.js';

const PROGRAM = fileURLToPath(new URL('server-process.ts', import.meta.url));

/** `storage` is the path of a SQLite file, or the URL of a Redis server. */
export async function startServer(storage) {
  const child = spawn(process.execPath, ['--import', 'tsx', PROGRAM, storage], {
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const [url] = await once(createInterface(child.stdout), 'line');
  return { url, kill: () => child.kill('SIGKILL') && once(child, 'exit') };
}

export async function ownProxy(url) {
  const proxy = await startProxy(url);
  onTestFinished(() => proxy.stop());
  return proxy;
}

export function cutAll({ connections }) {
  for (const connection of connections) connection.cut();
}

export async function openBank(url, optimistic) {
  const bank = createBank();
  const history = createHistory(bank.store);
  const link = await connect(
    bank.store,
    webSocket(() => new WebSocket(url)),
    { optimistic },
  );
  onTestFinished(() => link.close());
  return { ...bank, history, link, refused: record(link.refused$).values };
}

/** Each write adds a note of its own and 1 to `b`: as a call, or from an optimistic store as an edit too. */
export async function startWriter(name, url, optimistic) {
  const proxy = await ownProxy(url);
  const bank = await openBank(proxy.url, optimistic);
  const { store, notes, accounts, link } = bank;
  const writer = { ...bank, proxy, made: [], confirmed: 0, isRunning: true };
  const sends = [];
  function write() {
    const note = `${name} ${writer.made.length}`;
    writer.made.push(note);
    if (optimistic && writer.made.length % 2) {
      store.transact(() => notes.insert(notes.size >> 1, note), { label: note });
      accounts.increment('b');
    } else sends.push(book(bank, note));
  }
  async function run() {
    while (writer.isRunning) {
      if (writer.made.length - writer.confirmed < 40) write();
      const count = writer.made.length;
      if (count % 4 === 0)
        void link.flush().then(() => Object.assign(writer, { confirmed: count }));
      await sleep(2);
    }
    await Promise.all([...sends, link.flush()]);
  }
  return Object.assign(writer, { done: run() });
}

/** Resolves once each of them has had more writes confirmed. */
export function progress(writers) {
  const goals = writers.map(({ made }) => made.length + 8);
  return eventually(() => writers.every(({ confirmed }, at) => confirmed >= goals[at])).toBe(true);
}

/**
 * Stops them. All must then show the same, and a new client too. Each note is there once, unless it was an
 * edit of the list that a reset overtook, which must have been reported.
 */
export async function expectEachWriteOnce(writers, url) {
  for (const writer of writers) writer.isRunning = false;
  await Promise.all(writers.map(({ done }) => done));
  const all = [...writers, await openBank(url, false)];
  for (const { store } of all) await store.send([]);
  const [first, ...others] = all.map(({ state }) => JSON.stringify(state().slice(1)));
  expect(others.filter((state) => state !== first)).toHaveLength(0);
  const refused = writers.flatMap((writer) => writer.refused);
  expect(refused.filter(({ error }) => error.code !== 'VERSION_GONE')).toEqual([]);
  const made = writers.flatMap((writer) => writer.made);
  const accounted = [...all[0].notes, ...refused.map(({ label }) => label)];
  expect([accounted.sort(), all[0].accounts.get('b')]).toEqual([made.sort(), made.length]);
}
