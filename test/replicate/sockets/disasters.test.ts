import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { seededRandom } from '../../../examples/random.js';
import { scratchPath } from '../../persist/files.js';
import { range } from '../../support/helpers.js';
import {
  cutAll,
  expectEachWriteOnce,
  openBank,
  ownProxy,
  progress,
  startServer,
  startWriter,
} from './load.js';

const KILLS = Number(process.env.KILLS ?? 2);

const startWriters = (url) => Promise.all(range(4).map((name) => startWriter(name, url, name > 0)));

test('with connections cut at random and one black-holed, each write is there once', async () => {
  const { url } = await startServer(scratchPath());
  const [swallowed, ...others] = await startWriters(url);
  const random = seededRandom();
  await progress([swallowed]);
  for (const connection of swallowed.proxy.connections) connection.isSilent = true;
  for (const _ of range(KILLS * 10)) {
    await sleep(random(150));
    cutAll(others[random(others.length)].proxy);
  }
  await progress([swallowed, ...others]);
  await expectEachWriteOnce([swallowed, ...others], url);
});

test('with a server that is killed under load, each write is there once', async () => {
  const path = scratchPath();
  let server = await startServer(path);
  const writers = await startWriters(server.url);
  const random = seededRandom();
  for (const _ of range(KILLS)) {
    await progress(writers);
    await sleep(random(50));
    await server.kill();
    server = await startServer(path);
    for (const { proxy } of writers) proxy.target = server.url;
  }
  await progress(writers);
  await expectEachWriteOnce(writers, server.url);
}, 300_000);

test('a step from before a crash is undone after it, across what others wrote meanwhile', async () => {
  const path = scratchPath();
  const first = await startServer(path);
  const proxy = await ownProxy(first.url);
  const { notes, history, link } = await openBank(proxy.url, true);
  notes.insert(0, 'mine');
  await link.flush();
  await first.kill();
  const next = await startServer(path);
  const other = await openBank(next.url, false);
  await other.notes.send({ type: 'insert', index: 0, value: 'theirs' });
  history.undo();
  proxy.target = next.url;
  await link.flush();
  await other.store.send([]);
  expect([notes.toArray(), other.notes.toArray()]).toEqual([['theirs'], ['theirs']]);
});
