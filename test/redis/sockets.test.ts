import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { seededRandom } from '../../examples/random.js';
import {
  cutAll,
  expectEachWriteOnce,
  progress,
  startServer,
  startWriter,
} from '../replicate/sockets/load.js';
import { range, record } from '../support/helpers.js';
import { ownRedis } from './support.js';

/** Three server processes on one Redis store. The first is the writer. */
async function underLoad() {
  const { server: redis } = await ownRedis();
  const servers = [await startServer(redis.url)];
  servers.push(...(await Promise.all([startServer(redis.url), startServer(redis.url)])));
  const writers = await Promise.all(range(4).map((n) => startWriter(n, servers[n % 3].url, n > 0)));
  await progress(writers);
  return { redis, servers, writers };
}

function move({ proxy }, { url }) {
  proxy.target = url;
  cutAll(proxy);
}

test('clients that move between servers in the middle of their writes resume, and each write is there once', async () => {
  const { servers, writers } = await underLoad();
  const readers = writers.map(({ store }) => record(store.commitsSince(store.version), () => 0));
  const random = seededRandom();
  for (const _ of range(8)) {
    for (const writer of writers) {
      await sleep(random(20));
      move(writer, servers[random(servers.length)]);
    }
    await progress(writers);
  }
  await expectEachWriteOnce(writers, servers[0].url);
  expect([readers.filter(({ error }) => error), writers.flatMap(({ refused }) => refused)]).toEqual(
    [[], []],
  );
});

test('the clients of a killed writer go on at the other servers, and again after Redis has crashed', async () => {
  const { redis, servers, writers } = await underLoad();
  await servers[0].kill();
  for (const [index, writer] of writers.entries()) move(writer, servers[1 + (index % 2)]);
  await progress(writers);
  await redis.kill();
  await redis.restart();
  await progress(writers);
  await expectEachWriteOnce(writers, servers[1].url);
});
