import { expect, onTestFinished, test } from 'vitest';
import { plain, sqlite } from '../../bench/contenders/sockets.js';
import { Clients } from '../../bench/sockets/clients.js';
import { Server } from '../../bench/sockets/server.js';
import { runProgram } from '../support/programs.js';

/** Four clients and their server, all in this process. */
async function clientsOf(library, size = 200) {
  const server = new Server(library);
  const clients = new Clients(library);
  onTestFinished(async () => {
    await clients.close();
    await server.close();
  });
  await clients.start(await server.start(), size);
  await clients.add(3);
  return clients;
}

test.each([
  ['in memory', plain],
  ['in SQLite', sqlite],
])('every client gets every write to a store %s', async (_, library) => {
  const clients = await clientsOf(library);
  expect(await clients.writeContinuously(4, 0)).toMatchObject({ writes: 4 });
  const { confirmed, bytes } = await clients.writeSingly(2, 3);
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
    async connect(options) {
      const client = await plain.connect(options);
      return { ...client, get: (id) => ({ ...client.get(id), score: -1 }) };
    },
  });
  await expect(clients.verify()).rejects.toThrow('item 0 is');
});

test('the command refuses to write only some parts to the page', () => {
  expect(runProgram('bench/sockets.ts', 'pair', '--write')).toEqual([
    2,
    expect.stringContaining('--write needs every part'),
  ]);
});
