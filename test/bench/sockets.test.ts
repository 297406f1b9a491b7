import { expect, onTestFinished, test } from 'vitest';
import { plain, sqlite } from '../../bench/contenders/tidelog-sockets.js';
import { Clients } from '../../bench/sockets/clients.js';
import { Host } from '../../bench/sockets/host.js';

/** Four clients and their server, all in this process. */
async function clientsOf(contender, size = 200) {
  const host = new Host(contender);
  const clients = new Clients(contender);
  onTestFinished(async () => {
    await clients.close();
    await host.close();
  });
  await clients.start(await host.start(), size);
  await clients.add(3);
  return clients;
}

test.each([
  ['in memory', plain],
  ['in SQLite', sqlite],
])('every client gets every write to a store %s', async (_, contender) => {
  const clients = await clientsOf(contender);
  expect(await clients.flood(4, 0)).toMatchObject({ writes: 4 });
  const { confirmed, bytes } = await clients.trickle(2, 3);
  expect(confirmed).toBeTypeOf('number');
  expect(bytes).toBeGreaterThan(0);
  await clients.verify();
});

test('a resume is counted on the new connection, and is smaller than the items', async () => {
  const clients = await clientsOf(plain, 1000);
  const bytes = await clients.resume(3);
  expect(bytes).toBeGreaterThan(0);
  expect(bytes).toBeLessThan(10_000);
  await clients.verify();
});

test('a client that holds a wrong item fails the check', async () => {
  const clients = await clientsOf({
    ...plain,
    async connect(setting) {
      const client = await plain.connect(setting);
      return { ...client, get: (id) => ({ ...client.get(id), score: -1 }) };
    },
  });
  await expect(clients.verify()).rejects.toThrow('item 0 is');
});
